#pragma once

#include <optional>

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// `ground` and `green` are probabilities for each cell.
Centreline find_centreline(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                           const cv::Mat1b& green);

}  // namespace whiteout
