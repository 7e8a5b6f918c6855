#include "depth/monocular.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "depth/ground.h"

namespace whiteout {
namespace {

Plane assumed_road(const Frame& frame, const Grid& grid) {
  if (!frame.rig.height_m) {
    throw FileError(frame.files.image,
                    "has no metric depth, so its scale needs --camera-height M (above the road)");
  }
  return level_ground(grid.camera, *frame.rig.height_m, frame.rig.pitch_rad);
}

}  // namespace

Cue scale_relative_map(const Frame& frame, const Grid& grid, Cue relative) {
  constexpr double kFarthestM = 400;
  const Plane road = assumed_road(frame, grid);
  const double horizon_row = road.horizon_at(grid.camera.cx);
  const std::optional<Plane> seen = fit_relative_ground(relative, grid.camera, horizon_row);
  if (!seen) {
    throw FileError(frame.files.depth_map,
                    "shows no road to take its scale from. It must be inverse depth, larger where nearer; "
                    "else use --depth-source ground");
  }
  // On the horizon the road is infinitely far, and it nears at a rate that the height gives.
  const double zero = seen->per_x * grid.camera.cx + seen->per_y * horizon_row + seen->offset;
  relative.inverse_depth =
      cv::max((relative.inverse_depth - zero) * (road.per_y / seen->per_y), 1 / kFarthestM);
  return relative;
}

Cue assume_street(const Frame& frame, const Grid& grid) {
  constexpr double kHouseLineM = 9;  // to each side
  constexpr float kFarthestM = 120;
  const Plane road = assumed_road(frame, grid);
  Cue cue = Cue::blank(grid.size());
  for (int y = 0; y < grid.size().height; ++y) {
    for (int x = 0; x < grid.size().width; ++x) {
      const auto houses = static_cast<float>(std::abs(x - grid.camera.cx) / (grid.camera.fx * kHouseLineM));
      cue.inverse_depth(y, x) = std::max({road.at(x, y), houses, 1 / kFarthestM});
    }
  }
  cue.confidence = 0.002F;  // so weak that completion evens it out within each object
  return cue;
}

}  // namespace whiteout
