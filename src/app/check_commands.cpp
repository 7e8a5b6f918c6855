// compare, verify and evaluate.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>
#include <memory>

#include "app/commands.h"
#include "eval/box_scores.h"
#include "eval/compare.h"
#include "eval/mask_scores.h"
#include "io/text/json_file.h"
#include "io/text/text.h"
#include "pipeline/output/verify.h"
#include "pipeline/study/sweep_scores.h"

namespace whiteout {

void add_compare(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string a;
    std::string b;
    Tolerance tolerance;
    std::string pictures;
    std::string junit;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command =
      app.add_subcommand("compare", "Check two images, or two trees of them, against each other");
  command->add_option("A", arguments->a, "the reference")->type_name("")->required();
  command->add_option("B", arguments->b, "the new result")->type_name("")->required();
  command
      ->add_option("--max-difference", arguments->tolerance.max_difference,
                   "in 8-bit levels (1, if no tolerance is given)")
      ->type_name("N");
  command->add_option("--min-psnr", arguments->tolerance.min_psnr_db, "in dB")->type_name("DB");
  command->add_option("--min-ssim", arguments->tolerance.min_ssim, "0 to 1")->type_name("S");
  command->add_option("--diff", arguments->pictures, "write a picture of each failing pair into this folder")
      ->type_name("DIR");
  command->add_option("--junit", arguments->junit, "write a JUnit report")->type_name("FILE.xml");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Exits with 1 if an image differs, is missing or is extra.\n\nExample:\n  whiteout compare reference "
      "out --diff diffs --junit report.xml");
  command->callback([arguments, &exit_code] {
    if (!arguments->junit.empty() && suffix_of(arguments->junit) != ".xml")
      throw UsageError("--junit takes the name of an .xml file");
    const std::vector<ImageVerdict> verdicts =
        compare(arguments->a, arguments->b, arguments->tolerance, arguments->pictures);
    if (!arguments->junit.empty()) write_file(arguments->junit, verdicts_junit(verdicts));
    const std::size_t failures = count_failures(verdicts);
    if (failures > 0) exit_code = kExitSomeFailed;
    if (arguments->json) {
      fmt::print("{}\n", verdicts_json(verdicts).dump(2));
      return;
    }
    for (const ImageVerdict& verdict : verdicts) {
      if (!verdict.cause.empty()) fmt::print("{}: {}: {}\n", verdict.status, verdict.path, verdict.cause);
    }
    fmt::print("{} of {} images agree\n", verdicts.size() - failures, verdicts.size());
  });
}

void add_verify(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string output;
    bool redo = false;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand("verify", "Check every file of an output against its recorded hash");
  command->add_option("OUT", arguments->output, "an output of augment, sweep or sequence")
      ->type_name("")
      ->required();
  command->add_flag("--redo", arguments->redo,
                    "mark the bad files, so that the command that made OUT makes them again");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Exits with 1 if the run is unfinished, or if a file is missing, changed, not Whiteout's, out of date, "
      "or "
      "made from doubtful depth.\n\nExample:\n  whiteout verify kitti-fog --redo");
  command->callback([arguments, &exit_code] {
    const auto [files, faults] = verify(arguments->output, arguments->redo);
    if (!faults.empty()) exit_code = kExitSomeFailed;
    if (arguments->json) {
      Json listed = Json::array();
      for (const auto& [path, status] : faults)
        listed.push_back({{"path", to_utf8(path)}, {"status", status}});
      fmt::print("{}\n", Json{{"passed", faults.empty()}, {"checked", files}, {"faults", listed}}.dump(2));
      return;
    }
    for (const auto& [path, status] : faults) fmt::print("{}: {}\n", status, path);
    fmt::print("{} files checked, {} bad\n", files, faults.size());
    const std::string again = "run the command that made this output again";
    for (const auto& [status, advice] : std::initializer_list<std::pair<std::string, std::string>>{
             {"unfinished", "The run is unfinished: " + again + ", with all its shards."},
             {"missing", "To make what is missing, " + again + '.'},
             {"changed", std::string("To replace what has changed, ") +
                             (arguments->redo ? "" : "pass --redo, and ") + again + '.'},
             {"outdated", "An outdated image's input has changed since: " + again + ", on all frames."},
             {"doubtful",
              "A doubtful image's depth failed the self-check; its depth_warning in the manifest says why."},
             {"unlisted", "An unlisted file is in none of Whiteout's records."}}) {
      if (std::ranges::count(faults, status, &Verification::Fault::status) > 0) fmt::print("{}\n", advice);
    }
  });
}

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
  const std::string level = first.front().contains("moderate") ? "moderate" : first.front().begin().key();
  const std::string measure = first.front().front().begin().key();
  const auto print_table = [&](const std::string& title, const char* part, const auto& text_of) {
    std::vector<std::string> kinds;
    for (const auto& kind : first.items()) kinds.push_back(kind.key());
    if (first.contains(kMeanIou)) kinds = {kMeanIou};
    fmt::print("{:36}{:>16}\n", title, fmt::join(kinds, ""));
    for (const auto& [name, cell] : sweep.cells.items()) {
      fmt::print("{:36}", name);
      for (const std::string& kind : kinds)
        fmt::print("{:>16}", cell[part].contains(kind) ? text_of(cell[part][kind][level][measure]) : "-");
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
  bool json = false;
};

void evaluate_sweep(const EvaluateArguments& arguments) {
  const fs::path root = tidy_path(arguments.sweep);
  const SweepScores result =
      arguments.segmentation.empty()
          ? score_sweep_boxes(root,
                              arguments.detections.empty() ? fs::path(arguments.sweep) / "detections"
                                                           : fs::path(arguments.detections),
                              arguments.labels)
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
  if (arguments.segmentation.empty()) {
    LabelledFrames set = LabelledFrames::read(arguments.labels, arguments.split);
    for (const std::string& warning : set.read_detections(arguments.detections)) spdlog::warn("{}", warning);
    return score_boxes(set);
  }
  std::vector<fs::path> truth;
  for (const auto& [name, file] : true_masks(arguments.labels)) truth.push_back(file);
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
