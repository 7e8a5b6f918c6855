#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <opencv2/core/utils/logger.hpp>

#include "app/commands.h"
#include "core/names.h"
#include "core/parallel.h"
#include "core/version.h"
#include "io/files/file.h"
#include "pipeline/options/option.h"
#include "render/gl/context.h"
#include "render/renderer.h"
#include "simulator/physics/device.h"
#include "simulator/window/play.h"

namespace whiteout {
namespace {

// CLI11 leaves two blank lines between groups of options, and the help is to fit one screen.
class CompactHelp final : public CLI::Formatter {
 public:
  std::string make_group(std::string group, bool is_positional,
                         std::vector<const CLI::Option*> options) const override {
    const bool is_first = is_positional || group == "Options";
    return CLI::Formatter::make_group(std::move(group), is_positional, std::move(options))
        .substr(is_first ? 0 : 1);
  }
};

void set_up_process() {
  spdlog::set_default_logger(spdlog::stderr_color_mt("whiteout"));
  spdlog::set_pattern("%^%l:%$ %v");
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  gl::on_new_context([named = std::string()](const std::string& renderer, bool is_software) mutable {
    if (std::exchange(named, renderer) != renderer)
      spdlog::info("OpenGL draws with {}{}", renderer,
                   is_software ? ", in software: EGL has found no GPU, or was told not to take it" : "");
  });
  sim::on_cpu_fallback([](const std::string& why) { spdlog::info("--compute auto takes the CPU: {}", why); });
  limit_threads_to_memory();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then reported as a full disk is
}

int run(int argc, char** argv) {
  set_up_process();
  CLI::App app("Physically based fog and snow for driving datasets.", "whiteout");
  app.set_version_flag("--version",
                       fmt::format("whiteout {} (model {})\nback ends: {}\nsimulator: cpu{}{}", kVersion,
                                   kModelVersion, all_names<Backend>(), sim::gpu::kIsBuilt ? ", cuda" : "",
                                   window::kIsBuilt ? ", window" : ""));
  app.formatter(std::make_shared<CompactHelp>());
  app.get_formatter()->column_width(30);
  app.require_subcommand(0, 1);
  app.footer(
      "`whiteout COMMAND --help` lists a command's usual options, with examples.\n"
      "Exit codes: 0 done, 1 a part failed or differs, 2 the call or the input is unusable, and nothing was "
      "written, 3 too few objects to decide.");
  int exit_code = kExitDone;
  for (const auto add :
       {add_demo, add_augment, add_sweep, add_cache, add_presets, add_inspect, add_compare, add_verify,
        add_evaluate, add_sequence, add_simulate, add_terrain, add_trial, add_mie, add_completion})
    add(app, exit_code);
  if (argc > 2 && argv[1] == kCompleteCall) {
    print_completions(app, {argv + 2, argv + argc});
    return kExitDone;
  }
  if (argc == 2 && argv[1] == std::string_view("__options")) {  // for scripts/options.py
    fmt::print("{}\n", options_as_json().dump());
    return kExitDone;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitDone : kExitUnusable;
  }
  if (app.get_subcommands().empty()) {
    fmt::print(stderr, "{}", app.help());
    return kExitUnusable;
  }
  return exit_code;
}

}  // namespace
}  // namespace whiteout

int main(int argc, char** argv) {
  try {
    return whiteout::run(argc, argv);
  } catch (const std::exception& error) {
    spdlog::error("{}", whiteout::cause_of(error));
    return whiteout::has_written_files() ? whiteout::kExitSomeFailed : whiteout::kExitUnusable;
  }
}
