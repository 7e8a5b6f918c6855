#pragma once

#include <functional>

#include "cover/survey.h"

namespace whiteout {

// Calls `take` with each row's runs of cells that hold a post clear of the ground, if they have a cell on
// either side.
void for_post_runs(const Survey& land, const std::function<void(int row, cv::Range run)>& take);

// Takes out of `share` what the posts hide of each pixel.
void cut_out_posts(const Scene& scene, const Survey& land, cv::Mat1b& share);

}  // namespace whiteout
