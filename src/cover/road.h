#pragma once

#include "cover/course.h"
#include "cover/surfaces.h"

namespace whiteout {

// Where vehicles drive, in the geometry's axes.
struct Carriageway {
  static constexpr float kLevelsPerM = 80;

  Course course;
  cv::Mat1b
      inside;  // for each cell of the geometry's grid, how far it is from the road's edge; that has level 128

  static float inside_m(uchar level) { return (static_cast<float>(level) - 128) / kLevelsPerM; }
};

Carriageway find_road(const Scene& scene, const SurfaceGeometry& geometry, const Surfaces& surfaces);

}  // namespace whiteout
