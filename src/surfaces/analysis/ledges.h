#pragma once

#include <vector>

#include "surfaces/analysis/geometry.h"

namespace whiteout {

std::vector<Ledge> find_ledges(const SurfaceGeometry& geometry, const cv::Mat1b& foliage);

}  // namespace whiteout
