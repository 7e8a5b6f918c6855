#pragma once

#include <Eigen/Geometry>

namespace whiteout {

// A dataset's label of one object, in space.
struct ObjectBox {
  enum class Kind { kCar, kVan, kBlock, kPerson };

  Kind kind = Kind::kBlock;
  // From the camera's axes to the box's own: x from -0.5 at its back to 0.5, y likewise to its left, and z
  // from 0 on the ground to 1.
  Eigen::Affine3f from_camera;
  Eigen::Vector3f size_m;

  // Of the middle of its foot, along the camera's axis.
  [[nodiscard]] float depth_m() const { return from_camera.inverse().translation().z(); }

  [[nodiscard]] bool holds(const Eigen::Vector3f& point, float margin_m) const {
    const Eigen::Array3f off = (from_camera * point - Eigen::Vector3f(0, 0, 0.5F)).array().abs();
    return ((off - 0.5F) * size_m.array() < margin_m).all();
  }
};

}  // namespace whiteout
