#include "core/camera.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include <vector>

#include "core/error.h"

namespace whiteout {

Intrinsics Intrinsics::from_field_of_view(double horizontal_deg, int width, int height) {
  const double focal = 0.5 * width / std::tan(horizontal_deg * std::numbers::pi / 360);
  return {focal, focal, 0.5 * (width - 1), 0.5 * (height - 1)};
}

std::optional<double> Distortion::distorted(double radius) const {
  const auto rises_at = [&](double s) { return 1 + s * (3 * k[0] + s * (5 * k[1] + s * 7 * k[2])) > 0; };
  const double s = radius * radius;
  if (!rises_at(s) || !rises_at(s / 2) || !rises_at(s / 4) || radius > 3) return std::nullopt;
  return radius * (1 + s * (k[0] + s * (k[1] + s * k[2])));
}

double Distortion::depth_factor(double distorted_radius) const {
  double low = 0;
  double high = 3;
  for (int i = 0; i < 24; ++i) {
    const double middle = (low + high) / 2;
    (distorted(middle).value_or(distorted_radius) < distorted_radius ? low : high) = middle;
  }
  return std::hypot(1.0, distorted_radius) / std::hypot(1.0, low);
}

cv::Mat1f depth_factors(const Distortion& distortion, const Intrinsics& camera, cv::Size size) {
  constexpr int kSteps = 1000;  // to a radius of 1
  std::vector<float> by_radius;
  cv::Mat1f factors(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const int step = cvRound(kSteps * std::hypot((x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy));
      for (auto next = std::ssize(by_radius); next <= step; ++next)
        by_radius.push_back(static_cast<float>(distortion.depth_factor(static_cast<double>(next) / kSteps)));
      factors(y, x) = by_radius[step];
    }
  }
  return factors;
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
