// Paint and glass return little to a lidar and mislead stereo, so a car's outline comes out ragged. Where its
// box is known, the usual shape of a car is snapped to the image, and parts it from its background.
#pragma once

#include "depth/evidence.h"
#include "depth/snap_outline.h"
#include "depth/vehicle_shape.h"

namespace whiteout {

struct Vehicle {
  ObjectBox box;
  ShapeView shape;
  SnappedOutline outline;
};

// From far to near. A box that the cue does not bear out is passed over.
std::vector<Vehicle> find_vehicles(const cv::Mat3b& image, const Grid& grid,
                                   const std::vector<ObjectBox>& boxes, const Evidence& evidence);

// Drops what was measured through each vehicle or spilt beside it, and fills its gaps from its shape. Returns
// a number from 1 to 250 for the cells of each, and 0 elsewhere.
cv::Mat1b part_vehicles(const std::vector<Vehicle>& vehicles, const Grid& grid, bool is_matched, Cue& cue);

}  // namespace whiteout
