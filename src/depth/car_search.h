#pragma once

#include <vector>

#include "core/object_box.h"
#include "depth/ground.h"
#include "depth/returns.h"

namespace whiteout {

// The `known` boxes, and those of other cars in view within 25 m. The usual shape of a car is moved and
// stretched until it accounts for a lidar's returns, and for the beams that paint and glass swallow.
std::vector<ObjectBox> add_cars(const Returns& returns, const Grid& grid, const Plane& ground,
                                std::vector<ObjectBox> known);

}  // namespace whiteout
