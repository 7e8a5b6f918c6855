// Networks' scripts save a map in many ways. These bring it to one: inverse depth, with NaN for its holes.
#pragma once

#include "io/depth/depth_file.h"

namespace whiteout {

// The first row, as a fraction of the image's height, from which on the road ahead is near.
struct RoadRows {
  double first = 0.6;
};

// For values that grow with the distance: metres, depth that was stretched from 0 to 1, or inverse depth
// with white for far.
DepthMap inverse_of_rising_map(const DepthMap& map, RoadRows road);

// Zero is the sky to a network, and a hole to a matcher. It is a hole if it lies on the road too.
void mark_zeros_as_holes(cv::Mat1f& values, RoadRows road);

}  // namespace whiteout
