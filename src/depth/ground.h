#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "depth/grid.h"

namespace whiteout {

// A plane as the affine function of the cell that gives its inverse depth. It is negative above its horizon.
struct Plane {
  float per_x = 0;
  float per_y = 0;
  float offset = 0;

  [[nodiscard]] float at(int x, int y) const {
    return per_x * static_cast<float>(x) + per_y * static_cast<float>(y) + offset;
  }
  [[nodiscard]] float horizon_at(double x) const { return -static_cast<float>(offset + per_x * x) / per_y; }
  // The camera's distance from it.
  [[nodiscard]] double height_m(const Intrinsics& camera) const;
  // Its unit normal, on the camera's side.
  [[nodiscard]] Eigen::Vector3d up(const Intrinsics& camera) const;
  // To axes that lie on it under the camera: x ahead, y to the left and z up.
  [[nodiscard]] Eigen::Isometry3d from_camera(const Intrinsics& camera) const;
};

// The same for any `up`, in the camera's axes.
Eigen::Isometry3d level_axes(const Eigen::Vector3d& up, double camera_height_m);

cv::Mat1b above_horizon(Plane ground, cv::Size size);

// The rows that can hold sky, and a few more.
Grid down_to_horizon(const Grid& grid, const Plane& ground);

// A flat road below a camera that is tilted down by pitch_rad.
Plane level_ground(const Intrinsics& camera, double height_m, double pitch_rad);

// The road under the camera, if the cue shows one. A known height keeps other planes from passing for it.
std::optional<Plane> fit_ground(const Cue& cue, const Intrinsics& camera, std::optional<double> height_m);

// The same, but of any height if there is none at that one: other cars' data is often converted to a layout
// whose camera height it does not share.
std::optional<Plane> find_ground(const Cue& cue, const Intrinsics& camera, std::optional<double> height_m);

// The road in a relative map, whose values have no known scale or zero. The row of the horizon stands in.
std::optional<Plane> fit_relative_ground(const Cue& cue, const Intrinsics& camera, double horizon_row);

}  // namespace whiteout
