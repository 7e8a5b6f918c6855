#include "dataset/labels/split_names.h"

#include <map>
#include <set>

#include "core/names.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::string_view kBetweenWords = "_-. 0123456789";

}  // namespace

std::optional<Split> split_named(std::string_view name) {
  static const std::map<std::string, Split> splits{
      {"train", Split::kTrain}, {"training", Split::kTrain}, {"train_extra", Split::kTrain},
      {"val", Split::kVal},     {"valid", Split::kVal},      {"validation", Split::kVal},
      {"test", Split::kTest},   {"testing", Split::kTest},   {"test-dev", Split::kTest}};
  const auto found = splits.find(lower_case(name.substr(0, name.find_last_not_of(kBetweenWords) + 1)));
  return found == splits.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Split> split_of_folder(const fs::path& folder) {
  for (fs::path rest = folder; rest.has_filename(); rest = rest.parent_path()) {
    const std::string name = rest.filename();
    for (std::size_t start = 0; start < name.size(); ++start) {
      const bool starts_word = start == 0 || kBetweenWords.find(name[start - 1]) != std::string_view::npos;
      if (const auto found = starts_word ? split_named(std::string_view(name).substr(start)) : std::nullopt)
        return found;
    }
  }
  return std::nullopt;
}

std::optional<Split> split_of_table(const fs::path& file) {
  const std::string stem = file.stem();
  std::set<Split> named;
  for (const std::string_view word : split(stem, kBetweenWords)) {
    if (const auto found = split_named(word)) named.insert(*found);
  }
  if (named.empty()) return split_of_folder(file.parent_path());
  return named.size() == 1 ? std::optional(*named.begin()) : std::nullopt;
}

}  // namespace whiteout
