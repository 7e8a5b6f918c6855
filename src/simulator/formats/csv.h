#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace whiteout {

struct CsvRow {
  int line = 0;                    // from 1
  std::vector<std::string> cells;  // trimmed, and without their quotes
};

// The rows of decoded text that are not blank. A space as `separator` stands for any run of spaces and tabs.
std::vector<CsvRow> parse_csv(std::string_view text, char separator);

inline constexpr std::string_view kCsvSeparators = ";,\t ";

}  // namespace whiteout
