#pragma once

#include "depth/grid.h"

namespace whiteout {

// The parts of `sky` that are sunlit and clipped to `white`, as house fronts are where no sensor reaches.
cv::Mat1b find_facades(const Grid& grid, const cv::Mat1b& white, const cv::Mat1b& sky);

}  // namespace whiteout
