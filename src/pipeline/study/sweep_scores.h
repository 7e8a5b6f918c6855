// A model's results on each cell of a sweep, scored on the frames that all of those cells have. The scores go
// into the sweep's report.
#pragma once

#include "eval/evaluation.h"

namespace whiteout {

inline constexpr const char* kModelsFolder = "models";  // of a sweep; it has the results of each named model

// The baseline's comes first, if there is one. Throws FileError or UsageError, with nothing written.
std::vector<Evaluation> evaluate_sweep(const fs::path& root, const EvaluationRequest& request);

// If `labels` lie in an output that has changed them for training: those that it keeps to score with. Else
// `labels`.
fs::path whole_truth_of(const fs::path& labels);

}  // namespace whiteout
