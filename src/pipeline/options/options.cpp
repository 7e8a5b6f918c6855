#include "pipeline/options/options.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "pipeline/options/config.h"
#include "pipeline/options/option_values.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

using Group = Option::Group;

void set_within_limits(const Option& option, const Json& value, Settings& settings) {
  option.set(settings, value);
  if (!option.limits) return;
  for (const Json& number : option.get(settings))
    require_range(option.name, number.get<double>(), option.limits->low, option.limits->high,
                  option.limits->unit);
}

// Returns false if the value is no range.
bool set_range(const Option& option, const Json& value, Settings& settings) {
  const std::string name(option.name);
  settings.ranges.erase(name);
  const bool is_vector = option.kind == Option::Kind::kVector;
  if (option.group() != Group::kWeather || !(option.kind == Option::Kind::kNumber || is_vector) ||
      option_values::text_of(value).find("..") == std::string::npos)
    return false;
  Range range;
  std::vector<Json> parts = is_vector ? option_values::items_of(value) : std::vector<Json>{value};
  if (name == "airlight" && parts.size() == 1) parts.resize(3, Json(parts[0]));  // a grey
  for (const Json& part : parts) {
    std::string text = option_values::text_of(part);
    range.is_logarithmic = !is_vector && text.starts_with("log:");
    if (range.is_logarithmic) text.erase(0, 4);
    const std::size_t dots = text.find("..");
    const std::optional<double> low = parse_number(text.substr(0, dots));
    const std::optional<double> high = dots == std::string::npos ? low : parse_number(text.substr(dots + 2));
    if (!low || !high || *low > *high || text.find("...") != std::string::npos)
      throw DataError("a range from low to high, such as 50..300");
    if (range.is_logarithmic && *low <= 0) throw DataError("a logarithmic range that starts above 0");
    range.ends.push_back({*low, *high});
  }
  for (const int end : {0, 1}) {
    Json values = Json::array();
    for (const auto& ends : range.ends) values.push_back(ends.at(end));
    set_within_limits(option, is_vector ? values : values[0], settings);
    settings.weather.check();
  }
  settings.ranges[name] = range;
  return true;
}

std::string text_of_range(const Range& range) {
  std::vector<std::string> parts;
  parts.reserve(range.ends.size());
  for (const auto& [low, high] : range.ends) parts.push_back(fmt::format("{}..{}", low, high));
  return fmt::format("{}{}", range.is_logarithmic ? "log:" : "", fmt::join(parts, ","));
}

Settings with_mix_entry(const Settings& settings, std::size_t index) {
  Settings own{.weather = settings.weather, .ranges = settings.ranges};
  if (settings.mix.empty()) return own;
  Json values = settings.mix[index];
  for (const char* key : {"weight", "name"}) values.erase(key);
  apply_options(values, own);
  return own;
}

// A table of options, and all the cells and entries of a mix in it, each with the options of its preset.
void add_tables(Json table, std::vector<Json>& tables) {
  for (const char* list : {kCellsKey, kMixKey}) {
    const Json given = table.value(list, Json());
    const Json entries = given.is_string() ? Json::parse(given.get<std::string>(), nullptr, false) : given;
    table.erase(list);
    for (Json entry : entries.is_array() ? entries : Json::array()) {
      if (!entry.is_object()) continue;
      for (const char* key : {"weight", "name"}) entry.erase(key);
      add_tables(with_preset(entry), tables);
    }
  }
  tables.push_back(std::move(table));
}

bool is_default(const Option& option, const Json& value) {
  Settings settings;
  try {
    option.set(settings, value);
  } catch (const DataError&) {
    return false;  // a range, or a sweep's list
  }
  return option.get(settings) == option.default_value();
}

}  // namespace

void set_mix(Settings& settings, const Json& value) {
  const Json given = value.is_string() ? Json::parse(value.get<std::string>(), nullptr, false)
                     : value.is_null() ? Json::array()
                                       : value;
  if (!given.is_array() || !std::ranges::all_of(given, &Json::is_object))
    throw DataError("a list of tables, each with a weight and weather options");
  settings.mix = Json::array();
  double sum = 0;
  for (Json entry : given) {
    const Json weight = entry.value("weight", Json(1));
    if (!weight.is_number() || !(weight >= 0 && weight < 1e12))
      throw UsageError(fmt::format("entry {} of the mix has the weight {}; it must be a number of 0 or more",
                                   settings.mix.size() + 1, weight.dump()));
    sum += weight.get<double>();
    Json own{{"weight", weight},
             {"name",
              option_values::text_of(entry.value("name", entry.value("preset", Json(settings.mix.size()))))}};
    for (const char* key : {"weight", "name"}) entry.erase(key);
    own.update(with_preset(entry));
    if (own.contains(kMixKey)) throw UsageError("an entry of the mix cannot hold another mix");
    settings.mix.push_back(own);
  }
  if (sum == 0 && !given.empty())
    throw UsageError("all weights of the mix are 0; give at least one entry more");
}

void apply_options(const Json& values, Settings& settings) {
  for (const auto& [name, value] : values.items()) {
    const Option& option = find_option(name);
    try {
      if (!set_range(option, value, settings)) set_within_limits(option, value, settings);
    } catch (const DataError& expected) {
      throw UsageError(fmt::format("--{} takes {}, not '{}'", option.name, expected.what(),
                                   option_values::text_of(value)));
    }
  }
  if (settings.labels.needs_objects()) settings.input.reads_all_labels = true;
}

void check_prerequisites(const Json& values) {
  std::vector<Json> tables;
  add_tables(values, tables);
  const Json& shared = tables.back();
  for (const Json& table : tables) {
    const auto is_named = [&](std::string_view name) {
      const auto names_it = [&](const Json& other) { return other.contains(name); };
      return &table == &shared ? std::ranges::any_of(tables, names_it) : names_it(table) || names_it(shared);
    };
    for (const auto& [name, value] : table.items()) {
      const Option& option = find_option(name);
      if (option.prerequisites.empty() || std::ranges::any_of(option.prerequisites, is_named) ||
          is_default(option, value))
        continue;
      throw UsageError(fmt::format("--{} does nothing without --{}; add {}, or leave it out", option.name,
                                   fmt::join(option.prerequisites, " or --"),
                                   option.prerequisites.size() > 1 ? "one of those" : "that"));
    }
  }
}

Json describe(const Settings& settings) {
  Json values = Json::object();
  for (const Option& option : all_options()) values[std::string(option.name)] = option.get(settings);
  for (const auto& [name, range] : settings.ranges) values[name] = text_of_range(range);
  return values;
}

Json with_preset(Json table) {
  Json values = Json::object();
  if (table.contains("preset")) {
    const std::string name = option_values::text_of(table["preset"]);
    const auto preset = std::ranges::find(presets(), name, &Preset::name);
    if (preset == presets().end())
      throw UsageError(fmt::format("'{}' is no preset; `whiteout presets` lists them", name));
    Json own = parse_toml(preset->text);
    if (own.contains("cells"))
      throw UsageError(fmt::format("the preset '{}' is a whole sweep, not one weather", name));
    table.erase("preset");
    values = with_preset(own);
  }
  for (const auto& [key, value] : table.items()) {
    const Option& option = find_option(key);
    if (option.group() != Group::kWeather)
      throw UsageError(fmt::format(
          "cells and the entries of a mix differ in their weather alone; move '{}' out of them", key));
    values[std::string(option.name)] = value;
  }
  return values;
}

void for_each_mix_entry(const Settings& settings, const std::function<void(const Settings&)>& use) {
  for (std::size_t i = 0; i < settings.mix.size(); ++i) use(with_mix_entry(settings, i));
}

std::size_t draw_mix_entry(const Settings& settings, std::uint64_t sequence) {
  std::vector<double> sums;
  for (const Json& entry : settings.mix)
    sums.push_back((sums.empty() ? 0 : sums.back()) + entry["weight"].get<double>());
  const double share = Random(hash_of(settings.weather.seed, sequence, hash_bytes(kMixKey))).uniform();
  return sums.empty() ? 0 : std::ranges::upper_bound(sums, share * sums.back()) - sums.begin();
}

Weather draw_weather(const Settings& settings, std::uint64_t sequence) {
  Settings drawn = with_mix_entry(settings, draw_mix_entry(settings, sequence));
  for (const auto& [name, range] : drawn.ranges) {
    Random random(hash_of(settings.weather.seed, sequence, hash_bytes(name)));
    double share = random.uniform();
    Json values = Json::array();
    for (const auto& [low, high] : range.ends) {
      const double value =
          range.is_logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share);
      // Rounded, so that the manifest's value is short and gives the same image.
      values.push_back(std::clamp(parse_number(fmt::format("{:.4g}", value)).value_or(low), low, high));
      if (name != "airlight")
        share = random.uniform();  // its channels move together, or it would take any colour
    }
    find_option(name).set(drawn, values.size() == 1 ? values[0] : values);
  }
  return drawn.weather;
}

}  // namespace whiteout
