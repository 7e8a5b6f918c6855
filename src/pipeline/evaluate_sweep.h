#pragma once

#include "eval/evaluate.h"

namespace whiteout {

// Scores each cell of a sweep on its own frames, from the folder of its name under `detections`, and puts the
// scores into the sweep's report. `labels` may be empty: each cell then uses its own. The scores are by
// cell. Throws FileError or UsageError, with nothing written.
Evaluation evaluate_sweep(const fs::path& root, const fs::path& detections, const fs::path& labels);

}  // namespace whiteout
