// A model's results on each cell of a sweep, scored on the frames that all of those cells have. The scores go
// into the sweep's report.
#pragma once

#include "eval/detections.h"

namespace whiteout {

struct SweepScores {
  Json cells = Json::object();  // by name: "scores", "intervals" and what else the report shows
  std::string reference;        // the cell that changes count from: the clear one, else the first
  std::size_t frames = 0;
  std::vector<std::string> warnings;
};

// `results` has a folder of each cell's name, or for COCO results a .json file. `labels` may be empty: each
// cell then uses the whole truth of its own, of the set `label_set`. Both throw FileError or UsageError, with
// nothing written.
SweepScores score_sweep_boxes(const fs::path& root, const fs::path& results, const fs::path& labels,
                              const std::string& label_set = {}, DetectionOptions options = {});
SweepScores score_sweep_masks(const fs::path& root, const fs::path& results, const fs::path& labels);

// If `labels` lie in an output that has changed them for training: those that it keeps to score with. Else
// `labels`.
fs::path whole_truth_of(const fs::path& labels);

}  // namespace whiteout
