#include "eval/evaluation.h"

#include <fmt/format.h>

#include "eval/drives.h"
#include "eval/mask_scores.h"
#include "io/text/markup.h"

namespace whiteout {
namespace {

Scores scores_of_set(const EvaluationRequest& request, const fs::path& results,
                     std::vector<std::string>& warnings) {
  if (request.are_masks) {
    std::vector<fs::path> truth;
    std::vector<std::string> drives;
    for (const auto& [name, file] : true_masks(request.labels)) {
      truth.push_back(file);
      drives.push_back(drive_in_name(file.lexically_relative(request.labels)));
    }
    if (truth.empty()) throw FileError(request.labels, "holds no class maps (*.png)");
    return score_masks(truth, drives, results, {});
  }
  LabelledFrames set = LabelledFrames::read(request.labels, request.split);
  warnings = read_detections(results, request.options, set);
  std::map<LabelClass, double> min_scores;
  return blaming(request.labels, [&] {
    return score_boxes(set, std::bind_front(&DetectionOptions::is_chosen, request.options), request.point,
                       min_scores)
        .scores;
  });
}

// The last two columns.
std::string counts_of(const std::string& measure, const Json& level) {
  if (is_of_operating_point(measure))
    return fmt::format("{},{}", level.value("found", 0), trials_of(measure, level));
  return level.contains("objects") ? ',' + level["objects"].dump() : ",";
}

}  // namespace

std::vector<Evaluation> evaluate_set(const EvaluationRequest& request) {
  const Json weathers{{"", Json::object()}};
  for (const Limit& limit : request.gate.limits) limit.require_tried_bounds(weathers);
  std::vector<Evaluation> evaluations;
  const auto add = [&](const ModelResults& model) {
    Evaluation& own = evaluations.emplace_back(Evaluation{.model = model.name});
    Scores scores = scores_of_set(request, model.path, own.warnings);
    if (scores.values.empty()) throw FileError(request.labels, "has no object of a class that is scored");
    own.frames = scores.merits.size();
    own.cells[""] = {{"scores", scores.values},
                     {"intervals", scores.intervals(nullptr, !request.has_all_intervals)}};
    return scores;
  };
  std::optional<Scores> baseline;
  if (request.baseline) baseline = add(*request.baseline);
  Scores scores = add(request.model);
  Gate gate(request.gate);
  if (baseline) gate.compare("", scores, *baseline);
  gate.apply_limits("", weathers[""], scores);
  evaluations.back().checks = gate.checks();
  evaluations.back().finding = finding_of(request, evaluations.back().checks, weathers);
  return evaluations;
}

std::string score_rows(const std::string& model, const Json& cells) {
  std::string rows;
  for (const auto& [cell, own] : cells.items()) {
    const Json scores = own.value("scores", Json::object());
    for (const auto& [kind, levels] : scores.items()) {
      for (const auto& [level, measures] : levels.items()) {
        for (const auto& [measure, value] : measures.items()) {
          if (!value.is_number_float() || measure == "min_score") continue;
          rows += fmt::format("{},{},{},{},{},{}", csv_field(model), csv_field(cell), csv_field(kind),
                              csv_field(level), csv_field(measure), value.dump());
          const Json interval =
              own.value(Json::json_pointer("/intervals") / kind / level / measure, Json::object());
          for (const char* end : {"low", "high", "change_low", "change_high"})
            rows += interval.contains(end) ? ',' + interval[end].dump() : ",";
          rows += ',' + counts_of(measure, measures) + '\n';
        }
      }
    }
  }
  return rows;
}

}  // namespace whiteout
