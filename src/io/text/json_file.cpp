#include "io/text/json_file.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <sstream>

#include "io/text/text.h"

namespace whiteout {
namespace {

// toml++ limits the nesting of values, but recurses without limit on the parts of a dotted key. Whatever lies
// between two dots of one is a word, a quoted string or blank.
void refuse_long_keys(std::string_view text) {
  constexpr int kMostDots = 32;
  int dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '"' || c == '\'') {
      const std::string quote(text.substr(at, 3) == std::string(3, c) ? 3 : 1, c);
      for (at += quote.size(); at < text.size() && !text.substr(at).starts_with(quote); ++at)
        at += c == '"' && text[at] == '\\' ? 1 : 0;
      // A long string may end in up to two quotes of its own.
      if (quote.size() == 3) at = std::min(text.find_first_not_of(c, at), text.size()) - 1;
    } else if (c == '#') {
      at = std::min(text.find('\n', at), text.size()) - 1;
    } else if (c == '\n' || c == '=' || c == ',') {
      dots = 0;
    } else if (c == '.' && ++dots > kMostDots) {
      throw DataError(fmt::format("has a key of more than {} dotted parts", kMostDots));
    }
  }
}

}  // namespace

Json parse_json(std::string_view text) {
  // Copying and printing a value recurse.
  const auto refuse_deep = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > 64) throw DataError("is nested more than 64 levels deep");
    return true;
  };
  try {
    return Json::parse(text, refuse_deep, true, true);
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    throw DataError("is not valid JSON:" + to_utf8(cause.substr(cause.find(']') + 1)));
  }
}

Json parse_toml(std::string_view text) {
  refuse_long_keys(text);
  try {
    std::ostringstream json;
    json << toml::json_formatter(toml::parse(text));
    return parse_json(json.str());
  } catch (const toml::parse_error& error) {
    throw DataError(
        fmt::format("is not valid TOML: line {}: {}", error.source().begin.line, error.description()));
  }
}

Json read_json(const fs::path& file) {
  return blaming(file, [&] { return parse_json(read_text(file)); });
}

}  // namespace whiteout
