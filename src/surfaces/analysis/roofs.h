#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// For each cell, the probability of a pitched roof, by its look. No sensor here measures a pitch.
cv::Mat1b find_roofs(const SurfaceGeometry& geometry, const cv::Mat1b& foliage);

}  // namespace whiteout
