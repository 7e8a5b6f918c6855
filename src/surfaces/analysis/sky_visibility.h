#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// How much of the sky the ground in each cell sees: all in the open, half at a wall, and none under a car.
// `ground` is a probability for each cell.
cv::Mat1b find_sky_visibility(const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                              const cv::Mat1b& foliage);

}  // namespace whiteout
