#include "io/text/path_index.h"

#include <algorithm>
#include <filesystem>

namespace whiteout {

std::string plain_path(std::string spelt) {
  std::ranges::replace(spelt, '\\', '/');
  return std::filesystem::path(spelt).lexically_normal();
}

std::vector<std::string> ends_of(const std::string& path) {
  std::vector<std::string> ends{path};
  for (std::size_t at = 0; (at = path.find('/', at)) != std::string::npos;) ends.push_back(path.substr(++at));
  return ends;
}

void PathIndex::add(const std::string& path, std::size_t number) {
  by_whole_[path].push_back(number);
  for (std::string& end : ends_of(path)) by_end_[std::move(end)].push_back(number);
}

std::span<const std::size_t> PathIndex::find(const std::string& name) const {
  if (const auto found = by_whole_.find(name); found != by_whole_.end()) return found->second;
  if (const auto found = by_end_.find(name); found != by_end_.end()) return found->second;
  for (const std::string& end : ends_of(name)) {
    if (const auto found = by_whole_.find(end); found != by_whole_.end()) return found->second;
  }
  return {};
}

}  // namespace whiteout
