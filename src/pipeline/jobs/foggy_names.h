// --naming foggy-cityscapes: each image is also offered, as a hard link, under the name that Foggy
// Cityscapes' loaders expect.
#pragma once

#include "pipeline/jobs/job.h"

namespace whiteout {

// Throws UsageError if the images are not Cityscapes', or two cells would get one name.
void check_naming(const JobPlan& plan);

// Makes the names under `root`, for all images that the plan's cells hold, and brings the companions there.
// It is for JobPlan::finish.
void offer_under_other_names(const JobPlan& plan, const fs::path& root, CompanionSupply& companions,
                             Remarks& remarks);

}  // namespace whiteout
