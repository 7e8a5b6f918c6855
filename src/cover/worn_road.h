#pragma once

#include "cover/snow_bed.h"

namespace whiteout {

// Puts tracks, slush and banks into a bed of flat snow.
void wear_road(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
               const Eigen::Isometry3d& world_from_ground, BedMaps& maps);

}  // namespace whiteout
