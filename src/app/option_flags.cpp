#include "app/option_flags.h"

#include <algorithm>

#include "core/names.h"

namespace whiteout {

CLI::Option* add_text_flag(CLI::App& command, Json& values, const std::string& name,
                           const std::string& value_name, const std::string& help) {
  const auto store = [&values, name](const std::string& text) { values[name] = text; };
  CLI::Option* flag =
      value_name.empty()
          ? command.add_flag_callback(
                "--" + name, [store] { store("true"); }, help)
          : command.add_option_function<std::string>("--" + name, store, help)->type_name(value_name);
  return flag->take_last();
}

void OptionFlags::add_to(CLI::App& command, const std::function<bool(const Option&)>& is_offered) {
  add_text_flag(command, flags_, kConfigKey, "FILE",
                "a preset: foggy-day, snowy-day, rainy-day, or another of `whiteout presets`;\n"
                "or a TOML file of options, or a run.json to repeat. Flags win over it")
      ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
  add_options_to(command, is_offered);
}

void OptionFlags::add_options_to(CLI::App& command, const std::function<bool(const Option&)>& is_offered) {
  std::vector<const Option*> offered;
  for (const Option& option : all_options()) {
    if (!is_offered || is_offered(option)) offered.push_back(&option);
  }
  std::ranges::stable_sort(offered, {}, &Option::topic);
  const auto show_all = [&command, offered] {
    for (const Option* option : offered)
      command.get_option("--" + std::string(option->name))->group(name_of(option->topic));
    throw CLI::CallForHelp();
  };
  command.add_flag_callback("--help-all", show_all, "print every option, where --help has the usual ones")
      ->trigger_on_parse();
  for (const Option* option : offered) {
    const bool says_default = option->kind != Option::Kind::kSwitch && option->default_text() != "none";
    // A flag of no group is hidden.
    add_text_flag(command, flags_, std::string(option->name), std::string(option->value_name),
                  option->meaning() + (says_default ? " (" + option->default_text() + ')' : ""))
        ->group(option->is_usual ? name_of(option->topic) : "");
  }
}

Json OptionFlags::values(const Repeat& repeat) const { return with_config(flags_, repeat); }

Settings OptionFlags::settings(const Repeat& repeat) const { return settings_of(flags_, repeat); }

}  // namespace whiteout
