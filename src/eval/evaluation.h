// What `evaluate` is asked, and what it finds of one model.
#pragma once

#include "eval/detections.h"
#include "eval/gate.h"

namespace whiteout {

struct ModelResults {
  std::string name;
  fs::path path;  // in a sweep it has a folder of each cell's name, or for COCO results a .json file
};

struct EvaluationRequest {
  ModelResults model;
  std::optional<ModelResults> baseline;
  bool are_masks = false;
  fs::path labels;  // in a sweep it may be empty: each cell then uses the whole truth of its own
  fs::path split;
  std::string label_set;
  DetectionOptions options;
  OperatingPoint point;
  GateOptions gate;
  bool has_all_intervals = true;  // else one set gets those of recall and precision alone

  [[nodiscard]] bool is_gated() const { return baseline || !gate.limits.empty(); }
};

struct Evaluation {
  std::string model;
  // By name: "scores", "intervals" and what else the report shows. One set is a cell with no name.
  Json cells = Json::object();
  std::string reference;  // the cell that changes count from: the clear one, else the first
  std::size_t frames = 0;
  std::vector<Check> checks;
  std::string finding;
  std::vector<std::string> warnings;
};

// The baseline's comes first, if there is one. Throws FileError or UsageError.
std::vector<Evaluation> evaluate_set(const EvaluationRequest& request);

// The checks in a few sentences. `weathers` has each cell's options.
std::string finding_of(const EvaluationRequest& request, std::span<const Check> checks, const Json& weathers);

// The rows of a CSV file that has one for each model, cell, class, level and measure.
inline constexpr std::string_view kScoreColumns =
    "model,cell,class,level,measure,value,low,high,change_low,change_high,count,of\n";
std::string score_rows(const std::string& model, const Json& cells);

}  // namespace whiteout
