#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "app/commands.h"
#include "stage/script.h"

namespace whiteout {

void add_presets(CLI::App& app, int& /*exit_code*/) {
  const auto name = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("presets", "List the names that --config takes, or print one as TOML");
  command->add_option("NAME", *name, "the preset to print")->type_name("");
  const CLI::Option* scenes = command->add_flag("--scenes")->description("list those for simulate and trial");
  command->footer(R"(Examples:
  whiteout augment kitti -o foggy --config dense-fog
  whiteout presets blowing-snow > mine.toml)");
  command->callback([name, scenes] {
    if (name->empty()) {
      for (const Preset& preset : *scenes ? stage::built_in_scenes() : presets())
        fmt::print("{}\n", preset.name);
      return;
    }
    for (const std::span<const Preset> list : {presets(), stage::built_in_scenes()}) {
      if (const auto preset = std::ranges::find(list, *name, &Preset::name); preset != list.end()) {
        fmt::print("{}", preset->text);
        return;
      }
    }
    throw UsageError(*name + ": is no preset; `whiteout presets` lists them");
  });
}

}  // namespace whiteout
