#pragma once

#include "depth/evidence.h"

namespace whiteout {

// Stereo gives a blank wall the depth of any twig or pole before it. Where a wall under the sky has far
// matches too, those are right, and all of it takes their depth in the fused cue.
void set_back_walls(const Grid& grid, const cv::Mat1b& sky, Evidence& evidence);

}  // namespace whiteout
