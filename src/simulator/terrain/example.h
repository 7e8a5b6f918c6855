#pragma once

#include "simulator/formats/geo_raster.h"

namespace whiteout::terrain {

inline constexpr double kExampleStationM = 1400;
inline constexpr double kExampleLatitudeDeg = 47;

// A generated mountain, 12 km across.
GeoRaster example_mountain();
// Generated hourly weather from October to June, as a station would export it.
std::string example_winter();

}  // namespace whiteout::terrain
