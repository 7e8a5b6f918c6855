// Leaves, grass and shrubs.
#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// Sets the camera's tint, the foliage and its boughs, and takes that out of the tops. Needs the normals.
void find_foliage(const Scene& scene, const SurfaceGeometry& geometry, SurfaceBuffer& surfaces);

}  // namespace whiteout
