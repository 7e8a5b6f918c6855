// Images in no known layout. Depth is found by the names that CARLA's examples, most exports and depth
// networks use.
#include <algorithm>
#include <array>

#include "core/names.h"
#include "core/random.h"
#include "dataset/annotations.h"
#include "dataset/layouts/layout.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// A file of one of these types cannot be a picture.
std::span<const std::string_view> float_suffixes() { return depth_suffixes().first(4); }

bool holds_floats(const fs::path& file) { return std::ranges::count(float_suffixes(), suffix_of(file)) > 0; }

// Networks add to the image's name: a_raw_depth_meter.npy, a-dpt_large_384.pfm, a.jpg.npy. 2 if the addition
// says depth, 1 if it may be a map, and 0 for a network's other outputs.
int rank_of_addition(const std::string& addition) {
  const auto has = [&](std::initializer_list<const char*> parts) {
    return std::ranges::any_of(parts,
                               [&](const char* part) { return addition.find(part) != std::string::npos; });
  };
  if (has({"conf", "uncert", "normal", "colo", "vis", "mask", "seg", "flow", "point", "intrinsic"})) return 0;
  if (has({"depth", "disp", "dpt", "midas"}) || has_image_suffix("a" + addition)) return 2;
  return addition.size() > 1 && std::isalpha(static_cast<unsigned char>(addition[1])) != 0 ? 1 : 0;
}

// As "left_depth.npy" is that of "left.png", and "left_2_depth.npy" is not if there is a "left_2.png".
bool is_of_other_image(const fs::path& map, const fs::path& image, const FolderIndex& index) {
  const std::string name = map.filename();
  for (std::size_t end = image.stem().native().size();
       (end = name.find_first_of("_-.", end + 1)) < name.size();) {
    const fs::path other = index.find(image.parent_path(), name.substr(0, end), image_suffixes());
    if (!other.empty() && other != map && !is_named_as_annotation(other.filename())) return true;
  }
  return false;
}

fs::path find_network_map(const fs::path& folder, const fs::path& image, const FolderIndex& index,
                          int least_rank) {
  const std::string stem = image.stem();
  const std::vector<std::string>& names = index.names(folder);
  fs::path best;
  std::pair<std::ptrdiff_t, int> best_rank;
  for (const char mark : {'_', '-', '.'}) {
    for (auto name = std::ranges::lower_bound(names, stem + mark);
         name != names.end() && name->starts_with(stem + mark); ++name) {
      const fs::path map = folder / *name;
      const std::pair rank(depth_suffixes().end() - std::ranges::find(depth_suffixes(), suffix_of(map)),
                           rank_of_addition(lower_case(map.stem().native().substr(stem.size()))));
      if (rank.first > 0 && rank.second >= (holds_floats(map) ? least_rank : 2) && rank > best_rank &&
          !is_of_other_image(map, image, index))
        std::tie(best, best_rank) = std::pair(map, rank);
    }
  }
  return best;
}

fs::path better_map(const fs::path& of_stem, const fs::path& of_network, bool prefers_floats) {
  return of_stem.empty() || (prefers_floats && !holds_floats(of_stem) && holds_floats(of_network))
             ? of_network
             : of_stem;
}

fs::path find_depth(const fs::path& image, const FolderIndex& index, bool prefers_floats) {
  const fs::path folder = image.parent_path();
  const fs::path beside = folder.parent_path() / "depth";
  const std::string stem = image.stem();
  const std::string twin = replaced(stem, "rgb", "depth");
  const auto in = [&](const fs::path& where, const std::string& name) {
    return index.find(where, name, depth_suffixes());
  };
  fs::path of_stem = index.find(folder, stem, float_suffixes());
  if (prefers_floats && is_cached_picture(of_stem)) of_stem.clear();
  return better_map(first_found({twin == stem ? fs::path() : in(folder, twin), in(folder, stem + "_depth"),
                                 of_stem, in(folder / "depth", stem), in(beside, stem), in(beside, twin),
                                 in(folder.parent_path() / "CameraDepth", stem)}),
                    first_found({find_network_map(folder, image, index, 2),
                                 find_network_map(folder / "depth", image, index, 1),
                                 find_network_map(beside, image, index, 1)}),
                    prefers_floats);
}

}  // namespace

std::uint64_t plain_sequence(const fs::path& relative) {
  return hash_bytes(fs::path(relative).replace_extension().native());
}

CameraImage match_plain(const fs::path& image, const fs::path& relative, const FolderIndex& index,
                        bool prefers_floats) {
  const std::uint64_t sequence = plain_sequence(relative);
  return CameraImage{{.layout = "images",
                      .image = image,
                      .depth_map = find_depth(image, index, prefers_floats),
                      .read_rig = [sequence] { return Rig{.motion = {.sequence = sequence}}; }}};
}

fs::path find_given_map(const fs::path& folder, const fs::path& image, const FolderIndex& index,
                        bool prefers_floats) {
  return better_map(find_given_twin(folder, image, index, depth_suffixes()),
                    find_network_map(folder, image, index, 1), prefers_floats);
}

fs::path find_given_twin(const fs::path& folder, const fs::path& image, const FolderIndex& index,
                         std::span<const std::string_view> suffixes) {
  const std::string stem = image.stem();
  for (const std::string& name :
       {stem, stem + "_depth", replaced(stem, "rgb", "depth"), replaced(stem, "left", "right")}) {
    fs::path file = index.find(folder, name, suffixes);
    if (!file.empty() && file != image) return file;
  }
  return {};
}

}  // namespace whiteout
