// Camera axes: x right, y down, z forward; whole pixel coordinates are pixel centres.
// World axes: x forward at the start of the drive, y left, z up.
#pragma once

#include <cmath>
#include <opencv2/core/mat.hpp>
#include <optional>

namespace whiteout {

// Simulators put the sky on their far plane, most at 1000 m.
inline constexpr float kSkyFromM = 900;

// A pinhole camera, in pixels.
struct Intrinsics {
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;

  static Intrinsics from_field_of_view(double horizontal_deg, int width, int height);

  // The length of the ray through a pixel, for each metre of planar depth.
  [[nodiscard]] double ray_length(double x, double y) const {
    const double across = (x - cx) / fx;
    const double down = (y - cy) / fy;
    return std::sqrt(1 + across * across + down * down);
  }

  // The same camera after the image is resized by these factors.
  [[nodiscard]] Intrinsics scaled(double sx, double sy) const {
    return {fx * sx, fy * sy, (cx + 0.5) * sx - 0.5, (cy + 0.5) * sy - 0.5};
  }
};

// Throws DataError unless a real camera could have taken an image of this size with these values.
void check_intrinsics(const Intrinsics& camera, int width, int height);

}  // namespace whiteout
