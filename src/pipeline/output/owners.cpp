#include "pipeline/output/owners.h"

#include <algorithm>
#include <set>

#include "io/text/text.h"

namespace whiteout {
namespace {

// What the files of one frame have in common: the numbers in their names, or else the stem.
std::string frame_key(const fs::path& file) {
  const std::string name = file.filename();
  std::string numbers;
  for (const std::string_view part : split(name, "_-.")) {
    if (part.find_first_not_of("0123456789") == std::string_view::npos) numbers.append(part).append("_");
  }
  return numbers.empty() ? name.substr(0, name.find('.')) : numbers;
}

void raise_to(Presence presence, Presence& known) { known = std::max(known, presence); }

}  // namespace

void Owners::add(const fs::path& image, Presence presence) {
  Frames& frames = by_image_folder_[image.parent_path()];
  raise_to(presence, frames[frame_key(image)]);
  // A file may be about a whole drive whose folder has its number.
  if (const std::string drive = frame_key(image.parent_path());
      drive == image.parent_path().filename().native() + '_')
    raise_to(presence, frames[drive]);
}

std::optional<Presence> Owners::of(const fs::path& companion) {
  const Frames*& frames = by_folder_[companion.parent_path()];
  if (frames == nullptr) frames = &frames_near(companion.parent_path());
  const auto found = frames->find(frame_key(companion));
  return found != frames->end() ? std::optional(found->second) : std::nullopt;
}

const Owners::Frames& Owners::frames_near(const fs::path& folder) {
  const std::set<fs::path> parts(folder.begin(), folder.end());
  std::vector<const Frames*> nearest;
  std::ptrdiff_t most = 0;
  for (const auto& [other, frames] : by_image_folder_) {
    const auto shared =
        std::count_if(other.begin(), other.end(), [&](const fs::path& part) { return parts.contains(part); });
    if (shared > most) nearest.clear();
    if (shared >= most) nearest.push_back(&frames);
    most = std::max(most, shared);
  }
  if (nearest.size() == 1) return *nearest[0];
  const auto [joined, is_new] = joined_.try_emplace(nearest);
  for (std::size_t i = 0; is_new && i < nearest.size(); ++i) {
    for (const auto& [key, presence] : *nearest[i]) raise_to(presence, joined->second[key]);
  }
  return joined->second;
}

}  // namespace whiteout
