#pragma once

#include "io/text/json_file.h"
#include "pipeline/jobs/estimate.h"
#include "pipeline/jobs/job.h"

namespace whiteout {

// Writes one dataset root for each cell of the grid that `values` describes (weather_grid.h), with a report
// beside them. Errors are as for run_job.
Tally sweep(const fs::path& input, const fs::path& output, const Json& values, JobObserver& observer);

Estimate estimate_sweep(const fs::path& input, const fs::path& output, const Json& values,
                        JobObserver& observer);

}  // namespace whiteout
