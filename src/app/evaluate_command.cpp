#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <memory>

#include "app/commands.h"
#include "app/score_tables.h"
#include "dataset/layouts/layout.h"
#include "io/files/walk.h"
#include "io/text/text.h"
#include "pipeline/study/sweep_scores.h"

namespace whiteout {
namespace {

struct EvaluateArguments {
  EvaluationRequest request;
  std::string labels;
  std::string split;
  std::string detections;
  std::string segmentation;
  std::string sweep;
  std::string model;
  std::string baseline;
  std::vector<std::string> limits;
  std::string junit;
  std::string csv;
  bool json = false;
};

ModelResults results_at(const fs::path& path) {
  return {fs::is_directory(path) ? tidy_path(path).filename() : path.stem(), path};
}

// With no name: the sweep's folder `detections`, else its only model.
fs::path folder_of_model(const fs::path& sweep, const std::string& name) {
  const std::vector<std::string> known = FolderIndex().names(sweep / kModelsFolder);
  if (std::ranges::count(known, name) > 0) return sweep / kModelsFolder / name;
  if (name == "detections" || (name.empty() && (known.empty() || fs::exists(sweep / "detections"))))
    return sweep / "detections";
  if (name.empty() && known.size() == 1) return sweep / kModelsFolder / known[0];
  throw FileError(sweep / kModelsFolder,
                  fmt::format("{}; it has {}",
                              name.empty() ? "name one of its models with --model" : "has no model " + name,
                              known.empty() ? "none" : fmt::to_string(fmt::join(known, ", "))));
}

bool holds_masks(const fs::path& folder) {
  return fs::is_directory(folder) && std::ranges::any_of(list_files(folder), [](const std::string& name) {
           return suffix_of(name) == ".png";
         });
}

EvaluationRequest request_of(const EvaluateArguments& arguments) {
  EvaluationRequest request = arguments.request;
  request.are_masks = !arguments.segmentation.empty();
  fs::path results = request.are_masks ? arguments.segmentation : arguments.detections;
  if (arguments.sweep.empty() && (arguments.labels.empty() || results.empty()))
    throw UsageError("give --labels with --detections or --segmentation, or give --sweep");
  if (results.empty()) {
    results = folder_of_model(arguments.sweep, arguments.model);
    request.are_masks = results.filename() != "detections" && holds_masks(results);
  }
  request.model = results_at(results);
  if (!arguments.model.empty()) request.model.name = arguments.model;
  if (const std::string& baseline = arguments.baseline; !baseline.empty()) {
    const bool is_path =
        arguments.sweep.empty() || baseline.find('/') != std::string::npos ||
        (fs::exists(baseline) && !fs::exists(fs::path(arguments.sweep) / kModelsFolder / baseline));
    ModelResults& other = request.baseline.emplace(
        results_at(is_path ? fs::path(baseline) : folder_of_model(arguments.sweep, baseline)));
    if (other.name == request.model.name) other.name += " (baseline)";
  }
  request.labels = arguments.labels;
  request.split = arguments.split;
  std::ranges::transform(arguments.limits, std::back_inserter(request.gate.limits), Limit::parse);
  std::ranges::for_each(request.gate.measures, require_measure);
  request.gate.compares_operating_point = request.point.is_chosen();
  request.has_all_intervals = !arguments.csv.empty();
  if (request.are_masks && request.point.is_chosen())
    throw UsageError("--min-score, --iou and --max-distance are for boxes, not for masks");
  if (!arguments.junit.empty() && !request.is_gated())
    throw UsageError("--junit needs --baseline or --require");
  for (const std::string& file : {arguments.junit, arguments.csv}) {
    if (fs::is_directory(file)) throw FileError(file, "is a folder; name a file");
  }
  return request;
}

int evaluate(const EvaluateArguments& arguments) {
  EvaluationRequest request = request_of(arguments);
  if (arguments.sweep.empty()) request.labels = whole_truth_of(request.labels);
  if (request.labels != arguments.labels)
    spdlog::info("{}: were changed for training, so the scores are against {}", arguments.labels,
                 request.labels.string());
  const std::vector<Evaluation> evaluations =
      arguments.sweep.empty() ? evaluate_set(request) : evaluate_sweep(tidy_path(arguments.sweep), request);
  std::string rows(kScoreColumns);
  for (const Evaluation& evaluation : evaluations) {
    for (const std::string& warning : evaluation.warnings) spdlog::warn("{}", warning);
    rows += score_rows(evaluation.model, evaluation.cells);
  }
  const Evaluation& judged = evaluations.back();
  if (!arguments.csv.empty()) write_file(arguments.csv, rows);
  if (!arguments.junit.empty()) write_file(arguments.junit, checks_junit(judged.model, judged.checks));
  arguments.json ? fmt::print("{}\n", printed_json(judged).dump(2)) : print_evaluation(judged);
  return std::array{kExitDone, kExitUndecided, kExitSomeFailed}.at(
      static_cast<int>(outcome_of(judged.checks)));
}

// CLI::Range lets NaN through.
CLI::Validator within(double least, double most) {
  return {[=](const std::string& text) {
            const std::optional<double> value = parse_number(text);
            return value && *value >= least && *value <= most
                       ? ""
                       : fmt::format("must be from {} to {}", least, most);
          },
          ""};
}

void add_gate_options(CLI::App& command, EvaluateArguments& arguments) {
  OperatingPoint& point = arguments.request.point;
  GateOptions& gate = arguments.request.gate;
  command
      .add_option("--min-score", point.min_score,
                  "for recall and precision: the least score of a detection (that of the best F1)")
      ->type_name("SCORE")
      ->check(within(-1e9, 1e9));
  command
      .add_option("--iou", point.iou,
                  "for recall and precision: the least overlap with an object (the benchmark's)")
      ->type_name("SHARE")
      ->check(within(0.01, 1));
  command
      .add_option("--max-distance", point.max_distance_m,
                  "for recall and precision: count only the objects within so many metres")
      ->type_name("M")
      ->check(within(0.1, 1e6));
  command
      .add_option("--require", arguments.limits,
                  "exit with 1 unless a limit is met, such as 'Car recall >= 80 where fog-visibility >= 100'")
      ->type_name("LIMIT")
      ->allow_extra_args(false);
  auto* baseline = command
                       .add_option("--baseline", arguments.baseline,
                                   "exit with 1 if worse than these results, or than this model of the sweep")
                       ->type_name("PATH");
  command.add_option("--margin", gate.margin, "the loss that --baseline allows (1)")
      ->type_name("POINTS")
      ->check(within(0, 100))
      ->needs(baseline);
  command
      .add_option("--rule-out", gate.rule_out, "exit with 3 if a loss this large could hide in chance (10)")
      ->type_name("POINTS")
      ->check(within(0, 100))
      ->needs(baseline);
  command
      .add_option("--measure", gate.measures,
                  "what --baseline compares (AP or mIoU; with an operating point, recall and precision too)")
      ->type_name("LIST")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->needs(baseline);
  command.add_option("--junit", arguments.junit, "write each check as a test case")->type_name("FILE");
}

}  // namespace

void add_evaluate(CLI::App& app, int& exit_code) {
  const auto arguments = std::make_shared<EvaluateArguments>();
  CLI::App* command = app.add_subcommand(
      "evaluate", "Score detections or masks, and check them against limits or a baseline");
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
      ->add_option("--model", arguments->model,
                   "the model in OUT/models to score, or a name for the results given (their folder's)")
      ->type_name("NAME");
  command
      ->add_option("--classes", arguments->request.options.classes,
                   "score only these classes of boxes, with commas between")
      ->type_name("LIST")
      ->delimiter(',')
      ->allow_extra_args(false);
  command->add_flag("--missing-means-none", arguments->request.options.missing_means_none,
                    "take a frame that has no file of detections as one in which nothing was found");
  command
      ->add_option("--label-set", arguments->request.label_set,
                   "with --sweep: the labels to score against, where frames have several sets")
      ->type_name("NAME");
  add_gate_options(*command, *arguments);
  command->add_option("--csv", arguments->csv, "write a row for each model, cell, class and measure")
      ->type_name("FILE");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Examples:\n  whiteout evaluate --labels kitti/training/label_2 --detections results\n"
      "  whiteout evaluate --sweep grid --model new --baseline old --require 'Car recall >= 80'");
  command->callback([arguments, &exit_code] { exit_code = evaluate(*arguments); });
}

}  // namespace whiteout
