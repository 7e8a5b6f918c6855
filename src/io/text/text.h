// The one place where text is decoded.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32 with any line ends.
// What is none of these is taken as Windows-1252. Throws DataError for binary data.
std::string decode_text(std::string_view bytes);

// Also beyond the limit for text, if it is UTF-8.
std::string read_large_text(const fs::path& file);
std::string read_text(const fs::path& file);

// Unchanged if it is UTF-8, else taken as Windows-1252. For file names that go into JSON or HTML.
std::string to_utf8(std::string_view bytes);

// The pieces between any of the separators. Empty pieces are dropped.
std::vector<std::string_view> split(std::string_view text, std::string_view separators = " \t");

std::string_view trim(std::string_view text);

struct Line {
  int number = 0;  // from 1
  std::string_view text;
};

// The trimmed lines that are neither blank nor # comments.
std::vector<Line> content_lines(std::string_view text);

// The whole of `text` as a finite number.
std::optional<double> parse_number(std::string_view text);

// Each word as a finite number. Throws DataError, naming the line.
std::vector<double> parse_numbers(const std::vector<std::string_view>& words, int line_number);

}  // namespace whiteout
