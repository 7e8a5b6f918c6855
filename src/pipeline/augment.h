#pragma once

#include "pipeline/job.h"

namespace whiteout {

// Puts one weather on every image under `input`. If that is one image, `output` may name a file.
// Errors are as for run_job.
Tally augment(const fs::path& input, const fs::path& output, const Settings& settings, JobObserver& observer);

}  // namespace whiteout
