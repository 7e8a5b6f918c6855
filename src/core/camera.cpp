#include "core/camera.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.h"

namespace whiteout {

Intrinsics Intrinsics::from_field_of_view(double horizontal_deg, int width, int height) {
  const double focal = 0.5 * width / std::tan(horizontal_deg * std::numbers::pi / 360);
  return {focal, focal, 0.5 * (width - 1), 0.5 * (height - 1)};
}

void check_intrinsics(const Intrinsics& camera, int width, int height) {
  const auto is_focal = [](double f) { return f >= 0.01 && f <= 1e6; };
  if (!is_focal(camera.fx) || !is_focal(camera.fy) || camera.fx > 10 * camera.fy ||
      camera.fy > 10 * camera.fx || !std::isfinite(camera.cx) || !std::isfinite(camera.cy)) {
    throw DataError(fmt::format("fx {}, fy {}, cx {}, cy {} describe no real camera", camera.fx, camera.fy,
                                camera.cx, camera.cy));
  }
  constexpr double kWidestTangent = 12;  // 85 degrees off the axis
  if (std::max(camera.cx, width - camera.cx) > kWidestTangent * camera.fx + 1 ||
      std::max(camera.cy, height - camera.cy) > kWidestTangent * camera.fy + 1) {
    throw DataError(fmt::format(
        "a focal length of {} would make this {}x{} image span over 170 degrees; intrinsics are in pixels",
        camera.fx, width, height));
  }
}

}  // namespace whiteout
