// A model's results on each cell of a sweep, scored on the frames that all of those cells have. The scores go
// into the sweep's report.
#pragma once

#include "io/text/json_file.h"

namespace whiteout {

struct SweepScores {
  Json cells = Json::object();  // by name: "scores", "intervals" and what else the report shows
  std::string reference;        // the cell that changes count from: the clear one, else the first
  std::size_t frames = 0;
  std::vector<std::string> warnings;
};

// `results` has a folder of each cell's name, or for COCO results a .json file. `labels` may be empty: each
// cell then uses its own. Both throw FileError or UsageError, with nothing written.
SweepScores score_sweep_boxes(const fs::path& root, const fs::path& results, const fs::path& labels);
SweepScores score_sweep_masks(const fs::path& root, const fs::path& results, const fs::path& labels);

}  // namespace whiteout
