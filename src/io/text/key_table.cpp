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
  return find_any(keys, {count});
}

std::optional<std::vector<double>> KeyTable::find_matrix(std::initializer_list<std::string_view> keys,
                                                         std::size_t columns) const {
  const std::optional<std::vector<double>> given = find_any(keys, {3 * columns, 9, 12, 16});
  if (!given) return std::nullopt;
  const std::size_t given_columns = given->size() == 9 ? 3 : 4;
  std::vector<double> matrix(3 * columns);
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    if (i % columns < given_columns) matrix[i] = (*given)[i / columns * given_columns + i % columns];
  }
  return matrix;
}

std::vector<double> KeyTable::require_matrix(std::initializer_list<std::string_view> keys,
                                             std::size_t columns) const {
  if (auto numbers = find_matrix(keys, columns)) return *numbers;
  throw DataError(fmt::format("has no line for {}", fmt::join(keys, " or ")));
}

std::optional<std::vector<double>> KeyTable::find_any(std::initializer_list<std::string_view> keys,
                                                      std::initializer_list<std::size_t> counts) const {
  std::optional<std::vector<double>> found;
  for (const std::string_view key : keys) {
    for (auto [entry, end] = entries_.equal_range(lower_case(key)); entry != end; ++entry) {
      const auto& [line, value] = entry->second;
      // A comma parts numbers only where it cannot be a decimal one.
      const bool has_commas = value.find('.') != std::string::npos || value.find(", ") != std::string::npos;
      std::vector<double> numbers = parse_numbers(split(value, has_commas ? ":= \t[];," : ":= \t[];"), line);
      if (numbers.empty()) continue;  // converters leave the line of a sensor that they lack blank
      if (std::ranges::count(counts, numbers.size()) == 0) {
        throw DataError(
            fmt::format("line {}: {} has {} numbers, not {}", line, key, numbers.size(), *counts.begin()));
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
