#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <memory>

#include "app/commands.h"
#include "eval/mask_scores.h"
#include "pipeline/study/sweep_scores.h"

namespace whiteout {
namespace {

std::string heading_of(const std::string& measure) {
  const std::map<std::string, std::string> headings{
      {"ap_r40", "AP R40"}, {"ap_r11", "AP R11"}, {"ap50", "AP50"}, {"iou", "IoU"}};
  return headings.contains(measure) ? headings.at(measure) : measure;
}

void print_scores(const Json& scores) {
  if (scores.empty()) return;
  fmt::print("{:14}{:10}", "class", "level");
  for (const auto& measure : scores.front().front().items()) fmt::print("{:>9}", heading_of(measure.key()));
  for (const auto& [kind, levels] : scores.items()) {
    for (const auto& [level, measures] : levels.items()) {
      fmt::print("\n{:14}{:10}", kind, level);
      for (const Json& value : measures)
        fmt::print("{:9.{}f}", value.get<double>(), value.is_number_float() ? 2 : 0);
    }
  }
  fmt::print("\n");
}

// One measure of each class, and then the interval of its change.
void print_cells(const SweepScores& sweep) {
  const Json& first = sweep.cells[sweep.reference]["scores"];
  if (first.empty()) return;
  const bool has_moderate =
      std::ranges::any_of(first, [](const Json& levels) { return levels.contains("moderate"); });
  const std::string level = has_moderate ? "moderate" : first.front().begin().key();
  const std::string measure = first.front().front().begin().key();
  const auto print_table = [&](const std::string& title, const char* part, const auto& text_of) {
    std::vector<std::string> kinds;
    for (const auto& kind : first.items()) kinds.push_back(kind.key());
    if (first.contains(kMeanIou)) kinds = {kMeanIou};
    fmt::print("{:36}{:>16}\n", title, fmt::join(kinds, ""));
    for (const auto& [name, cell] : sweep.cells.items()) {
      fmt::print("{:36}", name);
      for (const std::string& kind : kinds)
        fmt::print("{:>16}", cell[part].contains(kind) && cell[part][kind].contains(level)
                                 ? text_of(cell[part][kind][level][measure])
                                 : "-");
      fmt::print("\n");
    }
  };
  print_table(heading_of(measure) + ", " + level, "scores",
              [](double value) { return fmt::format("{:.2f}", value); });
  fmt::print("\n");
  print_table("change from " + sweep.reference + ", 95%", "intervals", [](const Json& interval) {
    return fmt::format("{:+.1f} to {:+.1f}", interval.value("change_low", NAN),
                       interval.value("change_high", NAN));
  });
}

struct EvaluateArguments {
  std::string labels;
  std::string detections;
  std::string segmentation;
  std::string split;
  std::string sweep;
  std::string label_set;
  DetectionOptions options;
  bool json = false;
};

void evaluate_sweep(const EvaluateArguments& arguments) {
  const fs::path root = tidy_path(arguments.sweep);
  const SweepScores result =
      arguments.segmentation.empty()
          ? score_sweep_boxes(root,
                              arguments.detections.empty() ? fs::path(arguments.sweep) / "detections"
                                                           : fs::path(arguments.detections),
                              arguments.labels, arguments.label_set, arguments.options)
          : score_sweep_masks(root, arguments.segmentation, arguments.labels);
  for (const std::string& warning : result.warnings) spdlog::warn("{}", warning);
  if (!arguments.json) {
    print_cells(result);
    fmt::print("{} frames\n", result.frames);
    return;
  }
  Json scores;
  for (const auto& [name, cell] : result.cells.items()) scores[name] = cell["scores"];
  fmt::print("{}\n", scores.dump(2));
}

Scores scores_of_folder(const EvaluateArguments& arguments) {
  const fs::path labels = whole_truth_of(arguments.labels);
  if (labels != arguments.labels)
    spdlog::info("{}: were changed for training, so the scores are against {}", arguments.labels,
                 labels.string());
  if (arguments.segmentation.empty()) {
    LabelledFrames set = LabelledFrames::read(labels, arguments.split);
    for (const std::string& warning : read_detections(arguments.detections, arguments.options, set))
      spdlog::warn("{}", warning);
    std::vector<ClassCurve> curves = precision_curves(set);
    keep_chosen_classes(arguments.options, curves);
    if (curves.empty()) throw FileError(labels, "has no object of a class that is scored");
    return score_boxes(set, curves);
  }
  std::vector<fs::path> truth;
  for (const auto& [name, file] : true_masks(labels)) truth.push_back(file);
  if (truth.empty()) throw FileError(arguments.labels, "holds no class maps (*.png)");
  return score_masks(truth, arguments.segmentation, {});
}

}  // namespace

void add_evaluate(CLI::App& app, int& /*exit_code*/) {
  const auto arguments = std::make_shared<EvaluateArguments>();
  CLI::App* command =
      app.add_subcommand("evaluate", "Score detections by average precision, or masks by mIoU");
  command
      ->add_option("--labels", arguments->labels,
                   "KITTI's label_2, a COCO file, or class maps (with --sweep: each cell's own)")
      ->type_name("PATH");
  auto* detections = command
                         ->add_option("--detections", arguments->detections,
                                      "KITTI detections or COCO results; with --sweep, a folder of those for "
                                      "each cell (OUT/detections)")
                         ->type_name("PATH");
  auto* split = command->add_option("--split", arguments->split, "score only the frames of this list")
                    ->type_name("FILE");
  command
      ->add_option("--segmentation", arguments->segmentation,
                   "predicted class maps; with --sweep, a folder for each cell")
      ->type_name("DIR")
      ->excludes(detections)
      ->excludes(split);
  command
      ->add_option("--sweep", arguments->sweep,
                   "score each cell of this sweep, and add the scores to its report")
      ->type_name("OUT")
      ->excludes(split);
  command
      ->add_option("--classes", arguments->options.classes,
                   "score only these classes of boxes, with commas between")
      ->type_name("LIST")
      ->delimiter(',')
      ->allow_extra_args(false);
  command->add_flag("--missing-means-none", arguments->options.missing_means_none,
                    "take a frame that has no file of detections as one in which nothing was found");
  command
      ->add_option("--label-set", arguments->label_set,
                   "with --sweep: the labels to score against, where frames have several sets")
      ->type_name("NAME");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Examples:\n  whiteout evaluate --labels kitti/training/label_2 --detections results\n  whiteout "
      "evaluate --sweep grid");
  command->callback([arguments] {
    if (!arguments->sweep.empty()) return evaluate_sweep(*arguments);
    if (arguments->labels.empty() || (arguments->detections.empty() && arguments->segmentation.empty()))
      throw UsageError("give --labels with --detections or --segmentation, or give --sweep");
    const Scores scores = scores_of_folder(*arguments);
    if (arguments->json) return fmt::print("{}\n", scores.values.dump(2));
    print_scores(scores.values);
    fmt::print("{} frames\n", scores.merits.size());
  });
}

}  // namespace whiteout
