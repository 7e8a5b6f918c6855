#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "io/text/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

inline constexpr const char* kConfigKey = "config";

// A config that is built into the program.
struct Preset {
  std::string_view name;
  std::string_view text;
};
std::span<const Preset> presets();

// A file wins over what is built in. `lister` is the command that lists the latter. Throws FileError.
std::string text_of_preset_or_file(const fs::path& file, std::span<const Preset> built_in,
                                   std::string_view lister);

// What a run.json that is given as the config is repeated on, and who hears that its pixels may differ.
struct Repeat {
  fs::path input;
  std::function<void(const std::string&)> warn;
};

// The options in a TOML config, a run.json or a preset, under their flags' names. Paths in it count from its
// folder. Throws FileError.
Json read_config(const fs::path& file, const Repeat& repeat = {});

// `given` laid over the config that it names, if it does.
Json with_config(const Json& given, const Repeat& repeat = {});

// Throws UsageError if `values`, which are those of `given`, describe a sweep.
void require_one_weather(const Json& given, const Json& values);

// The same as with_config, for one weather. Throws UsageError or FileError.
Settings settings_of(const Json& given, const Repeat& repeat = {});

}  // namespace whiteout
