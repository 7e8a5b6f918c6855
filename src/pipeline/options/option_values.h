#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <array>
#include <charconv>
#include <optional>
#include <set>
#include <type_traits>
#include <vector>

#include "core/names.h"
#include "io/text/json_file.h"
#include "io/text/text.h"
#include "pipeline/options/settings.h"
#include "weather/lights.h"

namespace whiteout::option_values {

// Values of options to and from JSON. A value may come typed, from a config, or as the text of a flag.
// Reading throws DataError with what was expected.

inline std::string text_of(const Json& value) {
  return value.is_string() ? value.get<std::string>()
                           : value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

// An array's items, or the pieces of a text between its separators.
inline std::vector<Json> items_of(const Json& value, std::string_view separators = ",") {
  if (value.is_array()) return {value.begin(), value.end()};
  if (!value.is_string()) return {value};
  std::vector<Json> items;
  for (const std::string_view item : split(value.get_ref<const std::string&>(), separators))
    items.emplace_back(trim(item));
  return items;
}

inline void read(const Json& value, double& target) {
  const std::optional<double> number = parse_number(text_of(value));
  if (!number) throw DataError("a number");
  target = *number;
}

inline void read(const Json& value, bool& target) {
  const std::string text = lower_case(text_of(value));
  if (text != "true" && text != "false") throw DataError("true or false");
  target = text == "true";
}

template <std::integral Whole>
void read(const Json& value, Whole& target) {
  const std::string text = text_of(value);
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), target);
  if (parsed.ec != std::errc{} || parsed.ptr != text.data() + text.size())
    throw DataError("a whole number, 0 or more");
}

inline void read(const Json& value, fs::path& target) {
  if (!value.is_string() && !value.is_null()) throw DataError("a path");
  target = value.is_null() || text_of(value).empty() ? fs::path() : tidy_path(text_of(value));
}

// A name, or the path of a list.
inline void read(const Json& value, std::string& target) {
  target = value.is_null() ? "" : text_of(value);
  if (fs::is_regular_file(target)) target = tidy_path(target);
}

inline void read(const Json& value, Shard& target) {
  const std::vector<Json> parts = items_of(value, "/");
  if (parts.size() != 2) throw DataError("I/N, such as 0/4");
  read(parts[0], target.index);
  read(parts[1], target.count);
}

inline void read(const Json& value, Cameras& target) {
  target.names.clear();
  if (value.is_null() || text_of(value) == "auto") return;
  for (const Json& item : items_of(value)) target.names.push_back(text_of(item));
  if (target.names.empty()) throw DataError("left, right, both, all, or the names of cameras");
}

inline void read(const Json& value, FogModel& target) { target = FogModel::parse(text_of(value)); }

template <typename Enum>
  requires std::is_enum_v<Enum>
void read(const Json& value, Enum& target) {
  const std::optional<Enum> named = from_name<Enum>(text_of(value));
  if (!named) throw DataError("one of " + all_names<Enum>());
  target = *named;
}

template <std::size_t kCount>
void read(const Json& value, std::array<double, kCount>& target) {
  const std::vector<Json> items = items_of(value);
  const auto is_number = [](const Json& item) { return parse_number(text_of(item)).has_value(); };
  if (items.size() != kCount || !std::ranges::all_of(items, is_number)) {
    throw DataError(fmt::format("{} numbers with commas between", kCount));
  }
  for (std::size_t i = 0; i < kCount; ++i) read(items[i], target[i]);
}

template <typename Item>
void read(const Json& value, std::set<Item>& target) {
  target.clear();
  for (const Json& item : items_of(value)) {
    Item parsed{};
    read(item, parsed);
    target.insert(parsed);
  }
}

// "auto" and "clear" let a flag undo what a config has set.
template <typename Value>
void read(const Json& value, std::optional<Value>& target) {
  const std::string text = lower_case(text_of(value));
  if (value.is_null() || text == "auto" || text == "clear") {
    target.reset();
  } else {
    read(value, target.emplace());
  }
}

template <typename Value>
Json write(const Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    return name_of(value);
  } else {
    return value;
  }
}

inline Json write(const fs::path& value) { return value.empty() ? Json() : Json(to_utf8(value.native())); }
inline Json write(const std::string& value) { return write(fs::path(value)); }
inline Json write(const Shard& value) { return fmt::format("{}/{}", value.index, value.count); }
inline Json write(const Cameras& value) {
  return value.names.empty() ? "auto" : fmt::format("{}", fmt::join(value.names, ","));
}
inline Json write(const FogModel& value) { return value.name(); }

template <typename Item>
Json write(const std::set<Item>& value) {
  Json items = Json::array();
  for (const Item& item : value) items.push_back(write(item));
  return items;
}

template <typename Value>
Json write(const std::optional<Value>& value) {
  return value ? write(*value) : Json();
}

// A list of tables, or the same as JSON text. Throws DataError with what was expected.
void read(const Json& value, std::vector<Light>& target);
Json write(const std::vector<Light>& lights);

}  // namespace whiteout::option_values
