// Every option, as data. Flags, help, completion, checks, configs, run.json, Python's keywords and the
// manual's tables are all made from it.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "io/text/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

inline constexpr const char* kMixKey = "mix";

struct Option {
  // The part of the work that it bears on.
  enum class Group { kWeather, kInput, kOutput, kRenderer, kLidar };
  // Its heading in the help and the manual. The first seven are the weather's.
  enum class Topic {
    kFog,
    kRain,
    kSnowfall,
    kGround,
    kTraffic,
    kLight,
    kCamera,
    kChance,
    kInput,
    kOutput,
    kLidar,
    kRenderer
  };
  enum class Kind {
    kSwitch,
    kNumber,
    kWholeNumber,
    kVector,
    kChoice,
    kText,
    kPath,
    kNameOrPath,
    kList,
    kTables
  };
  struct Limits {
    double low = 0;
    double high = 0;
    std::string_view unit;
  };

  std::string_view name;
  std::string_view value_name;  // empty for a switch
  std::string_view help;        // makes sense alone; the choices and the default are added to it
  Topic topic = Topic::kOutput;
  Kind kind = Kind::kText;
  std::function<void(Settings&, const Json&)> set;  // throws DataError with what was expected
  std::function<Json(const Settings&)> get;
  std::vector<std::string> choices;
  std::optional<Limits> limits;                 // of a number, or of each part of a vector
  std::string_view default_words;               // where the default's own value would say too little
  std::vector<std::string_view> prerequisites;  // it does nothing without one of these options
  bool changes_pixels = true;
  bool is_usual = false;  // --help shows it, and not only --help-all

  [[nodiscard]] Group group() const;
  // The default is that of the field of Settings.
  [[nodiscard]] Json default_value() const { return get(Settings{}); }
  // For help: "150", "off", or the words above.
  [[nodiscard]] std::string default_text() const;
  // The help, with any choices.
  [[nodiscard]] std::string meaning() const;
  // Whether `value` is a path, given that it stands in a config in `folder`.
  [[nodiscard]] bool names_a_path(const Json& value, const fs::path& folder) const;
};

constexpr auto names_of(Option::Group /*tag*/) {
  return std::array{"weather", "input", "output", "renderer", "lidar"};
}
constexpr auto names_of(Option::Topic /*tag*/) {
  return std::array{"Fog",    "Rain",   "Snowfall", "Ground", "Traffic", "Light",
                    "Camera", "Chance", "Input",    "Output", "Lidar",   "Renderer"};
}
constexpr auto names_of(Option::Kind /*tag*/) {
  return std::array{"switch", "number", "whole number", "vector", "choice",
                    "text",   "path",   "name or path", "list",   "tables"};
}

// In the order of run.json, which is also that of the parts of a sweep's cell names.
std::span<const Option> all_options();

// Underscores count as hyphens. Throws UsageError for an unknown name.
const Option& find_option(std::string_view name);

// For Python, and for the script that writes its types and the manual's tables.
Json options_as_json();

}  // namespace whiteout
