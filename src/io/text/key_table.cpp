#include "io/text/key_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/names.h"
#include "io/text/text.h"

namespace whiteout {

KeyTable::KeyTable(std::string_view text) {
  for (const Line& line : content_lines(text)) {
    const std::string_view key = line.text.substr(0, line.text.find_first_of(":= \t"));
    const std::string_view value = line.text.substr(key.size(), line.text.find('#') - key.size());
    entries_.emplace(lower_case(key), Entry{line.number, std::string(value)});
  }
}

std::optional<std::vector<double>> KeyTable::find(std::initializer_list<std::string_view> keys,
                                                  std::size_t count) const {
  std::optional<std::vector<double>> found;
  for (const std::string_view key : keys) {
    for (auto [entry, end] = entries_.equal_range(lower_case(key)); entry != end; ++entry) {
      const auto& [line, value] = entry->second;
      std::vector<double> numbers = parse_numbers(split(value, ":= \t[];"), line);
      if (numbers.empty()) continue;  // converters leave the line of a sensor that they lack blank
      if (numbers.size() != count) {
        throw DataError(fmt::format("line {}: {} has {} numbers, not {}", line, key, numbers.size(), count));
      }
      if (found && numbers != *found) {
        throw DataError(fmt::format("line {}: {} is given a second time, with other values", line, key));
      }
      found = std::move(numbers);
    }
    if (found) break;
  }
  return found;
}

std::vector<double> KeyTable::require(std::initializer_list<std::string_view> keys, std::size_t count) const {
  if (auto numbers = find(keys, count)) return *numbers;
  throw DataError(fmt::format("has no line for {}", fmt::join(keys, " or ")));
}

}  // namespace whiteout
