#pragma once

#include "surfaces/snow/snow_cover.h"

namespace whiteout {

// Adds the snow on the scene's vehicles to the cover's caps and depth.
void add_vehicle_snow(const Scene& scene, const SurfaceBuffer& surfaces, SnowCover& cover);

}  // namespace whiteout
