#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <vector>

namespace whiteout {

// A path as a list or a table may spell it, with forward slashes and no "./".
std::string plain_path(std::string spelt);

// Lists and tables name an image from whatever folder their maker stood in. This finds the paths that a name
// is an end of, or else that are an end of the name, in a time that does not grow with their number.
class PathIndex {
 public:
  void add(const std::string& path, std::size_t number);
  [[nodiscard]] std::span<const std::size_t> find(const std::string& name) const;

 private:
  std::unordered_map<std::string, std::vector<std::size_t>> by_end_;
  std::unordered_map<std::string, std::vector<std::size_t>> by_whole_;
};

// The path, and what is left of it as one folder after the other is taken from its start.
std::vector<std::string> ends_of(const std::string& path);

}  // namespace whiteout
