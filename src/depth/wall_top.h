#pragma once

#include "depth/grid.h"

namespace whiteout {

// The cells under the straight top of a clipped wall, of which `sure` is a lower part. That top shows where
// the sky falls a few levels short of clipping. Empty if it does not.
cv::Mat1b find_under_wall_top(const cv::Mat3b& colour, const cv::Mat1b& sure, const cv::Mat1b& sky);

}  // namespace whiteout
