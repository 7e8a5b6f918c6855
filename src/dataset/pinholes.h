// Holes in a depth map, which are NaN, that are narrow enough for their neighbours to tell what is there.
#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// The share of the values that are no holes.
double known_share(const cv::Mat1f& map);

// Leaves wider holes whole, rims included. Returns the share of the map that was filled.
double fill_pinholes(cv::Mat1f& map);

}  // namespace whiteout
