// Enumerations as users spell them. Each one has an overload of names_of beside it, in the enum's order.
#pragma once

#include <algorithm>
#include <cctype>
#include <optional>
#include <string>
#include <string_view>

namespace whiteout {

inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return std::tolower(c); });
  return lower;
}

template <typename Enum>
std::string name_of(Enum value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <typename Enum>
std::optional<Enum> from_name(std::string_view name) {
  const auto names = names_of(Enum{});
  const auto found = std::ranges::find(names, lower_case(name));
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

// "a, b, c"
template <typename Enum>
std::string all_names() {
  std::string list;
  for (const char* name : names_of(Enum{})) list += (list.empty() ? "" : ", ") + std::string(name);
  return list;
}

}  // namespace whiteout
