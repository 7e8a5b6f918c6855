#include "simulator/formats/csv.h"

#include <algorithm>

#include "io/text/text.h"

namespace whiteout {
namespace {

// Takes one cell off the front of the line, with the separator after it. A cell does not span lines.
std::string take_cell(std::string_view& line, std::string_view separators) {
  std::string cell;
  bool is_quoted = false;
  while (!line.empty()) {
    const char c = line.front();
    line.remove_prefix(1);
    if (c == '"' && is_quoted && line.starts_with('"')) {
      cell += c;
      line.remove_prefix(1);
    } else if (c == '"' && (is_quoted || trim(cell).empty())) {
      is_quoted = !is_quoted;
    } else if (!is_quoted && separators.find(c) != std::string_view::npos) {
      break;
    } else {
      cell += c;
    }
  }
  return std::string(trim(cell));
}

}  // namespace

std::vector<CsvRow> parse_csv(std::string_view text, char separator) {
  const std::string separators = separator == ' ' ? " \t" : std::string(1, separator);
  std::vector<CsvRow> rows;
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    CsvRow row{number, {}};
    for (bool has_more = true; has_more;) {
      if (separator == ' ') line = trim(line);
      const bool ends_open = line.ends_with(separator);
      row.cells.push_back(take_cell(line, separators));
      has_more = !line.empty() || ends_open;
    }
    if (!std::ranges::all_of(row.cells, &std::string::empty)) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace whiteout
