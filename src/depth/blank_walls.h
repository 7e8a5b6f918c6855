#pragma once

#include "depth/grid.h"
#include "depth/smoother.h"

namespace whiteout {

// Strengthens the links inside blank walls above the horizon, far beyond 1. What stereo matches on one is
// mostly what stands before it, and any quick change of depth there shows as a blotch.
void tie_blank_walls(const Grid& grid, const cv::Mat1b& sky, Links& links);

}  // namespace whiteout
