#include "io/text/text.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace whiteout {
namespace {

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string source(bytes);
  std::string text(3 * bytes.size(), '\0');
  char* in = source.data();
  char* out = text.data();
  std::size_t in_left = source.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

bool is_ascii(std::string_view bytes) {
  return std::ranges::none_of(bytes, [](unsigned char c) { return c >= 0x80; });
}

}  // namespace

std::string to_utf8(std::string_view bytes) {
  if (is_ascii(bytes)) return std::string(bytes);
  // Five bytes mean nothing in Windows-1252; Latin-1 takes them all.
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "LATIN1"}) {
    if (auto text = convert(bytes, encoding)) return *text;
  }
  throw DataError("is in an encoding that this system cannot convert; save it as UTF-8");
}

std::string decode_text(std::string_view bytes) {
  const bool is_utf16 = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
  const std::optional<std::string> decoded = is_utf16 ? convert(bytes, "UTF-16") : to_utf8(bytes);
  if (!decoded || decoded->find('\0') != std::string::npos)
    throw DataError("is not text, or is cut short; if it is text, save it as UTF-8");

  std::string_view rest = *decoded;
  while (rest.starts_with("\xef\xbb\xbf")) rest.remove_prefix(3);
  if (rest.ends_with('\x1a')) rest.remove_suffix(1);  // DOS's end of file
  std::string text;
  for (std::size_t at = rest.find('\r'); at != std::string_view::npos; at = rest.find('\r')) {
    text.append(rest.substr(0, at)).push_back('\n');
    const std::size_t next = std::min(rest.find_first_not_of('\r', at), rest.size());
    rest.remove_prefix(rest.substr(next).starts_with('\n') ? next + 1 : at + 1);
  }
  return text.append(rest);
}

std::string read_large_text(const fs::path& file) {
  std::string bytes = read_file(file);
  return bytes.size() < kMaxTextBytes ? read_text(file) : bytes;
}

std::string read_text(const fs::path& file) {
  return blaming(file, [&] { return decode_text(read_file(file, kMaxTextBytes)); });
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    pieces.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return pieces;
}

std::string_view trim(std::string_view text) {
  const std::size_t start = text.find_first_not_of(" \t\n");
  if (start == std::string_view::npos) return {};
  return text.substr(start, text.find_last_not_of(" \t\n") + 1 - start);
}

std::vector<Line> content_lines(std::string_view text) {
  std::vector<Line> lines;
  for (int number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1) + 1;
    const std::string_view line = trim(text.substr(0, end));
    if (!line.empty() && !line.starts_with('#')) lines.push_back({number, line});
    text.remove_prefix(end);
  }
  return lines;
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto read = std::from_chars(text.data(), text.data() + text.size(), value);
  if (read.ec != std::errc{} || read.ptr != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

std::vector<double> parse_numbers(const std::vector<std::string_view>& words, int line_number) {
  std::vector<double> numbers;
  for (const std::string_view word : words) {
    const std::optional<double> number = parse_number(word);
    if (!number) {
      throw DataError(fmt::format("line {}: '{}' is not a number{}", line_number, to_utf8(word.substr(0, 40)),
                                  word.find(',') == std::string_view::npos
                                      ? ""
                                      : "; use a decimal point, and spaces between numbers"));
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace whiteout
