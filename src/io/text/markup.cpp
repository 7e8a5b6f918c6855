#include "io/text/markup.h"

#include <fmt/format.h>

#include "io/text/text.h"

namespace whiteout {

std::string xml_text(std::string_view text) {
  std::string safe;
  for (const char c : to_utf8(text)) {
    if (std::string_view("<>&\"'\n\t\r").find(c) != std::string_view::npos) {
      safe += fmt::format("&#{};", static_cast<int>(c));
    } else {
      safe += static_cast<unsigned char>(c) < ' ' ? '?' : c;  // XML cannot hold other controls at all
    }
  }
  return safe;
}

std::string csv_field(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
  if (!is_formula && text.find_first_of(",;\"\n\r") == std::string_view::npos) return to_utf8(text);
  std::string quoted = is_formula ? "\"'" : "\"";
  for (const char c : to_utf8(text)) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  text.reserve(bytes.size() * 4 / 3 + 4);
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::string_view group = bytes.substr(at, 3);
    unsigned bits = 0;
    for (std::size_t i = 0; i < group.size(); ++i)
      bits |= unsigned{static_cast<unsigned char>(group[i])} << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i) text += i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 63U] : '=';
  }
  return text;
}

}  // namespace whiteout
