#pragma once

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// Sets the normals, and from them the tops.
void find_normals(const SurfaceGeometry& geometry, SurfaceBuffer& surfaces);

}  // namespace whiteout
