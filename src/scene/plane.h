#pragma once

#include <Eigen/Geometry>

#include "core/camera.h"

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
};

// A flat road below a camera that is tilted down by pitch_rad.
Plane level_ground(const Intrinsics& camera, double height_m, double pitch_rad);

// From the camera's axes to ones on the ground under it: x ahead, y to the left and z along `up`.
Eigen::Isometry3d level_axes(const Eigen::Vector3d& up, double camera_height_m);

}  // namespace whiteout
