#pragma once

#include "pipeline/jobs/estimate.h"
#include "pipeline/jobs/job.h"

namespace whiteout {

// Puts one weather on every image under `input`. If that is one image, `output` may name a file.
// With several copies, it gets one root for each, as in a sweep. An MP4 as `output` is written in place of
// the images, and one as `video` besides them. Errors are as for run_job.
Tally augment(const fs::path& input, const fs::path& output, const Settings& given, JobObserver& observer,
              const fs::path& video = {});

Estimate estimate_augment(const fs::path& input, const fs::path& output, const Settings& settings,
                          JobObserver& observer);

}  // namespace whiteout
