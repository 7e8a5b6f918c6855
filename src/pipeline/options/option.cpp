#include "pipeline/options/option.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/names.h"

namespace whiteout {

Option::Group Option::group() const {
  switch (topic) {
    case Topic::kInput:
      return Group::kInput;
    case Topic::kOutput:
      return Group::kOutput;
    case Topic::kLidar:
      return Group::kLidar;
    case Topic::kRenderer:
      return Group::kRenderer;
    default:
      return Group::kWeather;
  }
}

std::string Option::default_text() const {
  if (!default_words.empty()) return std::string(default_words);
  const Json value = default_value();
  if (kind == Kind::kSwitch) return "off";
  if (value.empty()) return "none";
  if (value.is_string()) return value;
  const auto numbers = value.is_array() ? value.get<std::vector<double>>() : std::vector{value.get<double>()};
  return fmt::format("{}", fmt::join(numbers, ","));
}

std::string Option::meaning() const {
  return choices.empty() ? std::string(help) : fmt::format("{}: {}", help, fmt::join(choices, ", "));
}

bool Option::names_a_path(const Json& value, const fs::path& folder) const {
  const auto* text = value.get_ptr<const std::string*>();
  if (text == nullptr || text->empty()) return false;
  std::error_code absent;
  return kind == Kind::kPath || (kind == Kind::kNameOrPath && fs::is_regular_file(folder / *text, absent));
}

const Option& find_option(std::string_view name) {
  std::string spelt = lower_case(name);
  std::ranges::replace(spelt, '_', '-');
  const auto found = std::ranges::find(all_options(), spelt, &Option::name);
  if (found == all_options().end()) {
    throw UsageError(fmt::format("'{}' is not an option; `whiteout augment --help-all` lists them", name));
  }
  return *found;
}

Json options_as_json() {
  Json all = Json::array();
  for (const Option& option : all_options()) {
    const auto& limits = option.limits;
    all.push_back({{"name", option.name},
                   {"value_name", option.value_name},
                   {"help", option.help},
                   {"group", name_of(option.group())},
                   {"topic", name_of(option.topic)},
                   {"kind", name_of(option.kind)},
                   {"choices", option.choices},
                   {"limits", limits ? Json{limits->low, limits->high, limits->unit} : Json()},
                   {"default", option.default_value()},
                   {"default_text", option.default_text()},
                   {"prerequisites", option.prerequisites}});
  }
  return all;
}

}  // namespace whiteout
