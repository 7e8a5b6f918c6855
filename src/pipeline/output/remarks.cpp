#include "pipeline/output/remarks.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/files/file.h"

namespace whiteout {
namespace {

// Each by name, but for those that fill a folder.
std::string listing_of(const std::vector<std::string>& files) {
  constexpr std::size_t kMostOfOneSort = 3;
  constexpr std::size_t kMostNames = 12;
  std::map<std::pair<fs::path, std::string>, std::vector<std::string>> sorts;
  for (const fs::path file : files) sorts[{file.parent_path(), suffix_of(file)}].push_back(file);
  std::vector<std::string> names;
  std::size_t unnamed = 0;
  for (const auto& [sort, own] : sorts) {
    if (names.size() >= kMostNames) {
      unnamed += own.size();
    } else if (own.size() > kMostOfOneSort) {
      names.push_back(fmt::format("{} and {} more", own[0], own.size() - 1));
    } else {
      names.insert(names.end(), own.begin(), own.end());
    }
  }
  if (unnamed > 0) names.push_back(fmt::format("and {} files in other folders", unnamed));
  return fmt::format("{}", fmt::join(names, ", "));
}

}  // namespace

void Remarks::warn(const std::vector<std::string>& files, const std::string& what) {
  for (const std::string& file : files) warn(file, what);
}

std::vector<std::string> Remarks::warnings() const {
  std::vector<std::string> messages;
  messages.reserve(files_.size());
  for (const auto& [what, files] : files_) messages.push_back(listing_of(files) + ": " + what);
  return messages;
}

}  // namespace whiteout
