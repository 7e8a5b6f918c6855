#include "io/text/frame_list.h"

#include <algorithm>

#include "io/image/image_file.h"
#include "io/text/path_index.h"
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

std::string key_of(const fs::path& file) { return file.parent_path() / ("#" + frame_id(file)); }

}  // namespace

FrameList::FrameList(const fs::path& file) {
  const std::string text = read_text(file);
  for (const Line& line : content_lines(text)) {
    std::string name(line.text);
    std::erase(name, '"');
    if (const fs::path path = plain_path(name); path.has_filename())
      entries_.emplace(key_of(path), Entry{name});
  }
  if (entries_.empty()) throw FileError(file, "lists no frames");
  for (const auto& [key, entry] : entries_)
    std::ranges::move(ends_of(key), std::inserter(ends_, ends_.end()));
}

bool FrameList::has_ending(const fs::path& relative) const { return ends_.contains(key_of(relative)); }

bool FrameList::tick_off(const fs::path& file, bool needs_folder) {
  bool is_listed = false;
  for (const std::string& end : ends_of(key_of(file))) {
    const auto entry = entries_.find(end);
    if (entry != entries_.end() && !(needs_folder && end.find('/') == std::string::npos))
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
