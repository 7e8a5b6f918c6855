#pragma once

#include <vector>

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// Needs the ground, the foliage and the vehicles.
std::vector<Lamp> find_lamps(const Scene& scene, const SurfaceGeometry& geometry,
                             const SurfaceBuffer& surfaces);

// How surely a pixel of a lamp is brighter than the image can show, by its strongest channel in linear light.
float clipped_part(float peak);

}  // namespace whiteout
