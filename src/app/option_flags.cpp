#include "app/option_flags.h"

#include "pipeline/config.h"

namespace whiteout {

void OptionFlags::add_to(CLI::App& command, const std::function<bool(const Option&)>& is_offered) {
  static constexpr std::array kGroups{"Weather", "Input", "Output", "Renderer"};
  command
      .add_option_function<std::string>(
          "--config", [this](const std::string& file) { flags_[kConfigKey] = file; },
          "a preset, a TOML file of these options, or a run.json to repeat; flags win")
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

Json OptionFlags::values() const { return with_config(flags_); }

Settings OptionFlags::settings() const { return settings_of(flags_); }

}  // namespace whiteout
