#pragma once

#include <vector>

#include "surfaces/analysis/geometry.h"

namespace whiteout {

// From the scene's sightings, or else its classes. Needs the ground, the foliage and the centreline.
std::vector<Vehicle> find_vehicles(const Scene& scene, const SurfaceGeometry& geometry,
                                   const SurfaceBuffer& surfaces);

}  // namespace whiteout
