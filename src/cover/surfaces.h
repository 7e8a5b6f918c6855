#pragma once

#include "cover/lamps.h"
#include "cover/surface_geometry.h"

namespace whiteout {

// For each cell of the grid, the share of falling snow that its slope lets stay, of 255.
cv::Mat1b incline(const SurfaceGeometry& geometry);

// What each pixel shows, as shares from 0 to 255.
struct Surfaces {
  cv::Mat1b ground;
  cv::Mat1b tops;     // the incline coefficient of all else: bonnets, roofs, the tops of walls
  cv::Mat1b foliage;  // grass too
  cv::Mat1b tufts;    // how thickly snow lies on that foliage: 0 on a crown, 255 on top of a low hedge
  Lamps lamps;
  cv::Mat1b bare;  // whatever else says: sky, lamps, the camera's own car, and what labels name
};

Surfaces find_surfaces(const Scene& scene, const SurfaceGeometry& geometry);

}  // namespace whiteout
