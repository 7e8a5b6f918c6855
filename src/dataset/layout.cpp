#include "dataset/layout.h"

#include <charconv>

namespace whiteout {

std::optional<int> trailing_number(std::string_view stem) {
  const std::string_view digits = stem.substr(stem.find_last_not_of("0123456789") + 1);
  int number = 0;
  const auto read = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  // Anything larger is a timestamp or a date, not a place in a drive.
  return read.ec == std::errc{} && number < 10'000'000 ? std::optional(number) : std::nullopt;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  const std::size_t at = text.find(from);
  return at == std::string::npos ? text : text.replace(at, from.size(), to);
}

}  // namespace whiteout
