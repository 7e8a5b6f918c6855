#include "dataset/folder_index.h"

#include <algorithm>

#include "core/names.h"

namespace whiteout {

const std::vector<std::string>& FolderIndex::names(const fs::path& folder) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = names_.try_emplace(folder.native());
  if (is_new) {
    std::error_code absent;
    for (const auto& file : fs::directory_iterator(folder, absent))
      entry->second.push_back(file.path().filename());
    std::ranges::sort(entry->second);
  }
  return entry->second;
}

fs::path FolderIndex::find(const fs::path& folder, const std::string& stem,
                           std::span<const std::string_view> suffixes) const {
  const std::vector<std::string>& all = names(folder);
  const std::string prefix = stem + '.';
  const auto first = std::ranges::lower_bound(all, prefix);
  for (const std::string_view suffix : suffixes) {
    for (auto name = first; name != all.end() && name->starts_with(prefix); ++name) {
      if (lower_case(name->substr(stem.size())) == suffix) return folder / *name;
    }
  }
  return {};
}

fs::path first_found(std::initializer_list<fs::path> files) {
  const auto* found = std::ranges::find_if_not(files, &fs::path::empty);
  return found == files.end() ? fs::path() : *found;
}

}  // namespace whiteout
