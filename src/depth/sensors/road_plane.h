#pragma once

#include <functional>
#include <optional>

#include "depth/sensors/sparse_depth.h"
#include "scene/scene.h"

namespace whiteout {

// The road under the camera, if the depth shows one. A plane at the stated height is preferred, but any will
// do: other cars' data is often converted to a layout whose camera height it does not share.
std::optional<Plane> fit_road_plane(const SparseDepth& depth, const Intrinsics& camera,
                                    std::optional<double> height_m);

// The same in a relative map, whose values have no known scale or zero. The row of the horizon stands in.
std::optional<Plane> fit_relative_road_plane(const SparseDepth& depth, const Intrinsics& camera,
                                             double horizon_row);

// How much a view looks like one down a road, whatever the depth's unit.
struct RoadView {
  double support = 0;  // the share of the lower middle of the view that lies on one plane, 0 to 1
  double pits = 0;     // the share of its near part that lies far below that plane
  double height_m = 0;
};
// `reading(inverse depth, x, y)`, if given, is taken in place of each value.
RoadView view_of_road(const SparseDepth& depth, const Intrinsics& camera,
                      const std::function<double(float, int, int)>& reading = {});

}  // namespace whiteout
