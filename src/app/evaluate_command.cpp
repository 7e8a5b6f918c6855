#include <spdlog/spdlog.h>

#include <memory>

#include "app/commands.h"
#include "pipeline/evaluate_sweep.h"

namespace whiteout {
namespace {

void print_scores(const Json& scores) {
  fmt::print("{:12}{:10}{:>8}{:>8}{:>9}\n", "class", "level", "AP R40", "AP R11", "objects");
  for (const auto& [kind, levels] : scores.items()) {
    for (const auto& [level, ap] : levels.items()) {
      fmt::print("{:12}{:10}{:8.2f}{:8.2f}{:9}\n", kind, level, ap["ap_r40"].get<double>(),
                 ap["ap_r11"].get<double>(), ap["objects"].get<int>());
    }
  }
}

void print_cells(const Json& cells) {
  fmt::print("{:36}{:>12}{:>12}{:>12}\n", "AP R40, moderate", "Car", "Pedestrian", "Cyclist");
  for (const auto& [cell, scores] : cells.items()) {
    fmt::print("{:36}", cell);
    for (const Json& levels : scores) fmt::print("{:12.2f}", levels["moderate"]["ap_r40"].get<double>());
    fmt::print("\n");
  }
}

}  // namespace

void add_evaluate(CLI::App& app, int& /*exit_code*/) {
  struct Arguments {
    std::string labels;
    std::string detections;
    std::string split;
    std::string sweep;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand("evaluate", "Score detections by KITTI's 2-D average precision");
  command->add_option("--labels", arguments->labels, "KITTI's label_2 (with --sweep: each cell's own)")
      ->type_name("DIR");
  command
      ->add_option("--detections", arguments->detections,
                   "KITTI detections; with --sweep, a folder for each cell (OUT/detections)")
      ->type_name("DIR");
  auto* split = command->add_option("--split", arguments->split, "score only the frames of this list")
                    ->type_name("FILE");
  command
      ->add_option("--sweep", arguments->sweep,
                   "score each cell of this sweep, and add the scores to its report")
      ->type_name("OUT")
      ->excludes(split);
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Examples:\n  whiteout evaluate --labels kitti/training/label_2 --detections results\n  whiteout "
      "evaluate --sweep grid");
  command->callback([arguments] {
    const fs::path sweep = arguments->sweep;
    const fs::path detections = arguments->detections;
    if (sweep.empty() && (arguments->labels.empty() || detections.empty()))
      throw UsageError("give --labels and --detections, or --sweep");
    const Evaluation result =
        sweep.empty()
            ? evaluate_folder(arguments->labels, detections, arguments->split)
            : evaluate_sweep(tidy_path(sweep), detections.empty() ? sweep / "detections" : detections,
                             arguments->labels);
    for (const std::string& warning : result.warnings) spdlog::warn("{}", warning);
    if (arguments->json) {
      fmt::print("{}\n", result.scores.dump(2));
    } else {
      (sweep.empty() ? print_scores : print_cells)(result.scores);
      fmt::print("{} frames\n", result.frames);
    }
  });
}

}  // namespace whiteout
