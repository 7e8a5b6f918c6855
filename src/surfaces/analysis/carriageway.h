#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// Sets the centreline and the road. Needs the foliage. `ground` is a probability for each cell.
void find_carriageway(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                      SurfaceBuffer& surfaces);

}  // namespace whiteout
