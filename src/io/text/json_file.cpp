#include "io/text/json_file.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "io/text/text.h"

namespace whiteout {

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
  // toml++ recurses without limit on the parts of a dotted key, which stands on one line.
  constexpr int kMostDots = 2000;
  if (std::ranges::any_of(split(text, "\n"),
                          [](std::string_view line) { return std::ranges::count(line, '.') > kMostDots; }))
    throw DataError(fmt::format("has a line of more than {} dotted parts; break it", kMostDots));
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
