#pragma once

#include "depth/sensors/measurements.h"

namespace whiteout {

// Cityscapes' ids of the cells; it may be empty.
struct ClassEvidence {
  cv::Mat1b ids;
  bool is_predicted = false;  // by a network, and not labelled
};

// For each cell, the probability from 0 to 255 that sky shows in it. It steps only where the image has an
// edge.
cv::Mat1b find_sky(const Grid& whole, const Measurements& measured, const Plane& ground,
                   const ClassEvidence& classes);

}  // namespace whiteout
