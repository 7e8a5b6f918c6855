#include "io/text/frame_list.h"

#include <algorithm>

#include "io/image/image_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// What all files of one frame share. A spreadsheet drops leading zeros.
std::string frame_id(const fs::path& file) {
  std::string id = has_image_suffix(file) || suffix_of(file) == ".txt" ? file.stem() : file.filename();
  for (const std::string_view camera : {"_leftImg8bit", "_rightImg8bit"}) {
    if (id.ends_with(camera)) id.resize(id.size() - camera.size());
  }
  return id.substr(std::min(id.find_first_not_of('0'), id.size()));
}

bool ends_in(const fs::path& folder, const fs::path& tail) {
  return tail.empty() ||
         (folder.native() + '/').ends_with((tail.is_absolute() ? "" : "/") + tail.native() + '/');
}

}  // namespace

FrameList::FrameList(const fs::path& file) {
  const std::string text = read_text(file);
  for (const Line& line : content_lines(text)) {
    std::string name(line.text);
    std::erase(name, '"');
    std::ranges::replace(name, '\\', '/');
    const fs::path path = fs::path(name).lexically_normal();
    if (path.has_filename()) entries_.emplace(frame_id(path), Entry{name, path.parent_path()});
  }
  if (entries_.empty()) throw FileError(file, "lists no frames");
}

bool FrameList::tick_off(const fs::path& file, bool needs_folder) {
  bool is_listed = false;
  for (auto [entry, end] = entries_.equal_range(frame_id(file)); entry != end; ++entry) {
    const fs::path& folder = entry->second.folder;
    if (ends_in(file.parent_path(), folder) && !(needs_folder && folder.empty()))
      is_listed = entry->second.is_ticked = true;
  }
  return is_listed;
}

std::vector<std::string> FrameList::unticked() const {
  std::vector<std::string> lines;
  for (const auto& [id, entry] : entries_) {
    if (!entry.is_ticked) lines.push_back(entry.line);
  }
  return lines;
}

}  // namespace whiteout
