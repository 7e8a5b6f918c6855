// The names under which users set Settings: as flags, as config keys and in run.json.
#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "io/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

struct Option {
  enum class Group { kWeather, kInput, kOutput, kRenderer, kLidar };

  std::string_view name;
  std::string_view value_name;  // empty for a switch
  Group group;
  bool changes_pixels;
  bool is_number;
  std::string_view help;
  std::function<void(Settings&, const Json&)> set;
  std::function<Json(const Settings&)> get;
  std::vector<std::string> choices;             // where its value is one of a few names
  std::vector<std::string_view> prerequisites;  // it does nothing without one of these options
};

std::span<const Option> all_options();

// Underscores count as hyphens. Throws UsageError for an unknown name.
const Option& find_option(std::string_view name);

// Sets each option of a JSON object. A weather number may be a range, "50..300" or "log:50..300". Throws
// UsageError.
void apply_options(const Json& values, Settings& settings);

// Throws UsageError if `values` set an option and name none of its prerequisites, in any of their cells or
// entries of a mix. One that is named and off will do, as in a loop over snow rates that starts at 0.
void check_prerequisites(const Json& values);

// Every option with its value.
Json describe(const Settings& settings);

inline constexpr const char* kMixKey = "mix";

// A table of weather options, with those of its "preset" laid under them. Throws UsageError.
Json with_preset(Json table);

// With the entry laid over them, and no mix left.
void for_each_mix_entry(const Settings& settings, const std::function<void(const Settings&)>& use);

// Which entry of the mix a sequence gets.
std::size_t draw_mix_entry(const Settings& settings, std::uint64_t sequence);

// The weather of one sequence: an entry of the mix, and each range drawn, from the seed and the sequence
// alone.
Weather draw_weather(const Settings& settings, std::uint64_t sequence);

}  // namespace whiteout
