#pragma once

#include "depth/grid.h"

namespace whiteout {

// Fills small far patches that nearer surfaces enclose: what lidar sees through a car's windows, and what
// stereo sees mirrored in its paint. Patches that touch `open`, or the image's border above the horizon, are
// left.
void fill_hollows(const Intrinsics& camera, const cv::Mat1b& open, cv::Mat1f& inverse_depth);

}  // namespace whiteout
