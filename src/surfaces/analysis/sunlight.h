#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// Sets the sunlight with its strength and colour, and the paving. Needs the ground, the foliage and the sky's
// visibility. `ground` is a probability for each cell.
void find_sunlight(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                   SurfaceBuffer& surfaces);

}  // namespace whiteout
