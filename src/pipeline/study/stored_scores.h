// The scores that a sweep keeps, of each model that has been evaluated on it.
#pragma once

#include "pipeline/study/sweep_report.h"

namespace whiteout {

inline constexpr const char* kEvaluationFile = "whiteout/evaluation.json";

// Changes with any of the images of a cell.
std::string cell_stamp(const fs::path& cell);

// A list, the latest last, of objects with the "model", whether it gives "masks", and its "cells" by name,
// each with a "stamp". Cells whose images have since been replaced would mislead, and are left out, as is a
// "finding" and its "checks" that rest on them. Throws FileError.
Json stored_scores(const fs::path& root, const SweepIndex& index);

// Each replaces the one of its name and kind.
void store_scores(const fs::path& root, const SweepIndex& index, Json models);

}  // namespace whiteout
