#include "app/option_flags.h"

#include "pipeline/config.h"
#include "pipeline/weather_grid.h"

namespace whiteout {

void OptionFlags::add_to(CLI::App& command, const std::function<bool(const Option&)>& is_offered) {
  static constexpr std::array kGroups{"Weather", "Input", "Output"};
  command.add_option("--config", config_, "a TOML file of these options, or a run.json to repeat; flags win")
      ->type_name("FILE");
  for (const Option& option : all_options()) {
    if (is_offered && !is_offered(option)) continue;
    const std::string name(option.name);
    const std::string help(option.help);
    const auto store = [this, name](const std::string& text) { flags_[name] = text; };
    CLI::Option* flag = option.value_name.empty()
                            ? command.add_flag_callback(
                                  "--" + name, [store] { store("true"); }, help)
                            : command.add_option_function<std::string>("--" + name, store, help)
                                  ->type_name(std::string(option.value_name));
    flag->group(kGroups.at(static_cast<std::size_t>(option.group)))->take_last();
  }
}

Json OptionFlags::values() const {
  Json merged = config_.empty() ? Json::object() : read_config(config_);
  merged.update(flags_);
  if (!merged.contains(kCellsKey)) return merged;
  // A flag wins over the config's cells too.
  for (Json& cell : merged[kCellsKey]) {
    const Json listed = cell;
    for (const auto& [name, value] : listed.items()) {
      if (name != "name" && flags_.contains(find_option(name).name)) cell.erase(name);
    }
  }
  return merged;
}

Settings OptionFlags::settings() const {
  Settings settings;
  const Json given = values();
  if (given.contains(kCellsKey)) throw UsageError(config_ + ": lists cells, so it is for `whiteout sweep`");
  apply_options(given, settings);
  return settings;
}

}  // namespace whiteout
