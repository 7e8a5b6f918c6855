#pragma once

#include <Eigen/Geometry>
#include <array>

namespace whiteout {

// A dataset's label of one object, in space.
struct ObjectBox {
  bool is_person = false;  // else a vehicle
  // From the camera's axes to the box's own: x from -0.5 at its back to 0.5, y likewise to its left, and z
  // from 0 on the ground to 1.
  Eigen::Affine3f from_camera;
  Eigen::Vector3f size_m;

  // In the camera's axes.
  [[nodiscard]] std::array<Eigen::Vector3f, 8> corners() const {
    const Eigen::Affine3f to_camera = from_camera.inverse();
    std::array<Eigen::Vector3f, 8> all;
    for (int i = 0; i < 8; ++i) {
      const Eigen::Array3f sign(i % 2 == 0 ? -1 : 1, i % 4 < 2 ? -1 : 1, i < 4 ? -1 : 1);
      all[i] = to_camera * Eigen::Vector3f(sign * 0.5F + Eigen::Array3f(0, 0, 0.5F));
    }
    return all;
  }

  [[nodiscard]] bool holds(const Eigen::Vector3f& point, float margin_m) const {
    const Eigen::Array3f off = (from_camera * point - Eigen::Vector3f(0, 0, 0.5F)).array().abs();
    return ((off - 0.5F) * size_m.array() < margin_m).all();
  }
};

}  // namespace whiteout
