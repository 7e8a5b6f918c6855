#pragma once

#include <optional>

#include "cover/surface_geometry.h"

namespace whiteout {

// The vehicle's way: an arc through the place under it, and a straight line beyond sight.
struct Centreline {
  static constexpr float kSightM = 45;

  float slope = 0;       // at the vehicle, to the left
  float turn_per_m = 0;  // to the left
};

// `ground` and `green` are shares for each cell of the geometry's grid.
Centreline find_centreline(const SurfaceGeometry& geometry, const cv::Mat1b& ground, const cv::Mat1b& green,
                           std::optional<double> recorded_turn_per_m);

}  // namespace whiteout
