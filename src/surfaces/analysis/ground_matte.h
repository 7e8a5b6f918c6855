#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// For each pixel, the probability that it shows the ground. A doubtful pixel does not.
cv::Mat1b find_ground(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& foliage);

}  // namespace whiteout
