#include "pipeline/options/config.h"

#include <algorithm>
#include <array>

#include "io/text/text.h"
#include "pipeline/options/option_values.h"
#include "pipeline/options/options.h"
#include "pipeline/options/run_record.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

Json recorded_options(const fs::path& file, const Repeat& repeat) {
  const RunRecord record = RunRecord::read(file, repeat.input);
  if (repeat.warn && record.model_version != kModelVersion) {
    repeat.warn(fmt::format(
        "{}: is of model version {}, and this release has {}, so pixels may differ from that run's",
        file.string(), record.model_version, kModelVersion));
  }
  return record.options;
}

// A cell names its preset still, since that keeps the preset's options out of the cells' names.
void let_flags_win_in_cell(const Json& flags, Json& cell) {
  const Json listed = cell;
  for (const auto& [name, value] : listed.items()) {
    if (name != "name" && name != "preset" && flags.contains(find_option(name).name)) cell.erase(name);
  }
  const Json preset = cell.contains("preset") ? with_preset({{"preset", cell["preset"]}}) : Json::object();
  for (const auto& [name, value] : preset.items()) {
    if (flags.contains(name)) cell[name] = flags[name];
  }
}

// In a sweep a flag may be a list, which no entry can hold. So the entries' presets are spelt out, less the
// flags.
void let_flags_win_in_mix(const Json& flags, Json& mix) {
  Settings spelt_out;
  apply_options({{kMixKey, mix}}, spelt_out);
  mix = spelt_out.mix;
  for (Json& entry : mix) {
    for (const auto& [name, value] : flags.items()) entry.erase(name);
  }
}

}  // namespace

std::string text_of_preset_or_file(const fs::path& file, std::span<const Preset> built_in,
                                   std::string_view lister) {
  if (fs::is_regular_file(file) || file.has_parent_path()) return read_text(file);
  const std::string name = suffix_of(file) == ".toml" ? file.stem() : file;
  const auto preset = std::ranges::find(built_in, name, &Preset::name);
  if (preset != built_in.end()) return std::string(preset->text);
  throw FileError(file, fmt::format("is no file and no preset; {} lists those", lister));
}

std::span<const Preset> presets() {
  static constexpr std::array kPresets{
#include "pipeline/presets.inc"
  };
  return kPresets;
}

Json read_config(const fs::path& file, const Repeat& repeat) {
  const std::string text = text_of_preset_or_file(file, presets(), "`whiteout presets`");
  Json given = blaming(file, [&] {
    if (!trim(text).starts_with('{')) return parse_toml(text);
    const Json json = parse_json(text);
    return json.contains("format_version") ? recorded_options(file, repeat) : json;
  });
  Json values = Json::object();
  try {
    for (const auto& [name, value] : given.items()) {
      if (name == kCellsKey) {
        values[name] = value;
        continue;
      }
      const Option& option = find_option(name);
      const std::string key(option.name);
      if (values.contains(key)) throw UsageError(key + " is given twice");
      values[key] = option.names_a_path(value, file.parent_path())
                        ? Json((file.parent_path() / value.get<std::string>()).string())
                        : value;
    }
    expand_grid(values);
  } catch (const UsageError& error) {
    throw FileError(file, error.what());
  }
  return values;
}

Json with_config(const Json& given, const Repeat& repeat) {
  Json flags = Json::object();
  fs::path config;
  for (const auto& [name, value] : given.items()) {
    if (name == kConfigKey) {
      config = value.is_null() ? "" : option_values::text_of(value);
    } else {
      flags[name == kCellsKey ? name : std::string(find_option(name).name)] = value;
    }
  }
  Json merged = config.empty() ? Json::object() : read_config(config, repeat);
  // A flag wins over the config's cells and mix too, and over the presets that they name.
  if (merged.contains(kCellsKey)) {
    for (Json& cell : merged[kCellsKey]) let_flags_win_in_cell(flags, cell);
  }
  if (merged.contains(kMixKey)) let_flags_win_in_mix(flags, merged[kMixKey]);
  merged.update(flags);
  return merged;
}

void require_one_weather(const Json& given, const Json& values) {
  if (!values.contains(kCellsKey)) return;
  throw UsageError(option_values::text_of(given.value(kConfigKey, Json("the call"))) +
                   ": lists cells, so it is for `whiteout sweep`");
}

Settings settings_of(const Json& given, const Repeat& repeat) {
  const Json values = with_config(given, repeat);
  require_one_weather(given, values);
  Settings settings;
  apply_options(values, settings);
  check_prerequisites(values);
  return settings;
}

}  // namespace whiteout
