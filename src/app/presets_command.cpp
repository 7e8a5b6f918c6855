#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "app/commands.h"
#include "pipeline/config.h"

namespace whiteout {

void add_presets(CLI::App& app, int& /*exit_code*/) {
  const auto name = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("presets", "List the names that --config takes, or print one as TOML");
  command->add_option("NAME", *name, "the preset to print")->type_name("");
  command->footer(R"(Examples:
  whiteout augment kitti -o foggy --config dense-fog
  whiteout presets blowing-snow > mine.toml)");
  command->callback([name] {
    if (name->empty()) {
      for (const Preset& preset : presets()) fmt::print("{}\n", preset.name);
      return;
    }
    const auto preset = std::ranges::find(presets(), *name, &Preset::name);
    if (preset == presets().end()) throw UsageError(*name + ": is no preset; `whiteout presets` lists them");
    fmt::print("{}", preset->text);
  });
}

}  // namespace whiteout
