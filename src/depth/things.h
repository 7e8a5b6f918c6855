#pragma once

#include "depth/figures.h"
#include "depth/vehicles.h"

namespace whiteout {

// The Thing that each cell shows, of the vehicles and of the people among the boxes. `inverse_depth` is
// complete.
cv::Mat1b name_things(const Grid& grid, const std::vector<Vehicle>& vehicles,
                      const std::vector<ObjectBox>& boxes, const cv::Mat1f& inverse_depth);

// Adds a figure to them, and a person's bicycle.
void name_figure(const Grid& grid, const Figure& figure, cv::Mat1b& things);

}  // namespace whiteout
