#pragma once

#include <vector>

#include "depth/grid.h"

namespace whiteout {

// The corners of the sign whose lower edge is on a post, between `top` and `lowest`, in cells; none if it
// carries no sign. Lidar seldom reaches one, but signs come in a few shapes and sizes.
std::vector<cv::Point2f> find_sign(const cv::Mat3b& guide, cv::Point2f top, cv::Point2f lowest,
                                   float cells_per_m);

}  // namespace whiteout
