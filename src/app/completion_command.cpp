// Shell completion. The scripts only ask the program, so they never go out of date.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>

#include "app/commands.h"
#include "pipeline/options/config.h"
#include "pipeline/options/options.h"
#include "simulator/scenes/scene_config.h"

namespace whiteout {
namespace {

const std::map<std::string, std::string_view>& shell_scripts() {
  static const std::map<std::string, std::string_view> scripts{{"bash", R"sh(_whiteout() {
  mapfile -t COMPREPLY < <(whiteout __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _whiteout whiteout
)sh"},
                                                               {"zsh", R"sh(_whiteout() {
  local offers=(${(f)"$(whiteout __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#offers )); then compadd -a offers; else _files; fi
}
compdef _whiteout whiteout
)sh"},
                                                               {"fish", R"sh(function __whiteout_offers
  set -l words (commandline -opc)
  set -l last (commandline -ct)
  whiteout __complete $words[2..] "$last" 2>/dev/null | string match '*'
end
complete -c whiteout -n '__whiteout_offers >/dev/null' -f -a '(__whiteout_offers)'
)sh"}};
  return scripts;
}

std::vector<std::string> offers_for(const CLI::App& app, const std::vector<std::string>& words) {
  std::vector<std::string> offers;
  const auto offer_names = [&](std::span<const Preset> list) {
    for (const Preset& preset : list) offers.emplace_back(preset.name);
  };
  const CLI::App* command = &app;
  for (const CLI::App* one : app.get_subcommands({})) {
    if (words.size() == 1) offers.push_back(one->get_name());
    if (words.size() > 1 && one->get_name() == words[0]) command = one;
  }
  const std::string before = words.size() > 1 ? words[words.size() - 2] : "";
  if (words.back().starts_with('-')) {
    for (const CLI::Option* flag : command->get_options()) {
      for (const std::string& name : flag->get_lnames()) offers.push_back("--" + name);
    }
  } else if (before == "--config" || before == "presets") {
    offer_names(presets());
  } else if (before == "simulate") {
    offer_names(scenes::built_in_scenes());
  } else if (before == "completion") {
    for (const auto& [shell, script] : shell_scripts()) offers.push_back(shell);
  } else if (before.starts_with("--")) {
    const auto option = std::ranges::find(all_options(), before.substr(2), &Option::name);
    if (option != all_options().end()) offers = option->choices;
  }
  return offers;
}

}  // namespace

void print_completions(const CLI::App& app, const std::vector<std::string>& words) {
  for (const std::string& offer : offers_for(app, words)) {
    if (offer.starts_with(words.back())) fmt::print("{}\n", offer);
  }
}

void add_completion(CLI::App& app, int& /*exit_code*/) {
  const auto shell = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("completion", "Print the script by which a shell completes commands and options");
  command->add_option("SHELL", *shell, "bash, zsh or fish")->required()->type_name("");
  command->footer(R"sh(Examples, for ~/.bashrc, ~/.zshrc (after compinit) and config.fish:
  eval "$(whiteout completion bash)"
  eval "$(whiteout completion zsh)"
  whiteout completion fish | source)sh");
  command->callback([shell] {
    const auto script = shell_scripts().find(*shell);
    if (script == shell_scripts().end())
      throw UsageError(*shell + ": has no completion; bash, zsh and fish do");
    fmt::print("{}", script->second);
  });
}

}  // namespace whiteout
