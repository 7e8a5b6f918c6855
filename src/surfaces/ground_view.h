#pragma once

#include "core/lens.h"
#include "core/wide_loops.h"
#include "scene/scene.h"

namespace whiteout {

// The rays of a camera in the ground's axes. Each has an apparent depth of 1 m.
class GroundView {
 public:
  // `camera` is the scene's at any scale.
  GroundView(const Scene& scene, const GroundAxes& axes, const Intrinsics& camera)
      : camera_(camera),
        from_camera_(axes.from_camera),
        rays_(scene.lens, scene.camera, scene.image.size()) {}

  [[nodiscard]] const Intrinsics& camera() const { return camera_; }
  [[nodiscard]] Eigen::Vector3f origin() const { return from_camera_.translation(); }
  [[nodiscard]] Eigen::Vector3f ray_at(double x, double y) const {
    return from_camera_.linear() * rays_.at(camera_, x, y);
  }
  // Those of a whole row, as three rows of x, y and z.
  void rays_of_row(int y, cv::Mat1f& rays) const;
  // At which a ray with that z meets the road's plane; at and above the horizon, that of far ground.
  [[nodiscard]] float inverse_depth_of_plane(float ray_z) const {
    constexpr float kFarthestM = 200;
    return wide::max(-ray_z / std::max(origin().z(), 0.1F), 1 / kFarthestM);
  }
  [[nodiscard]] Eigen::Vector3f on_plane(double x, double y) const {
    const Eigen::Vector3f ray = ray_at(x, y);
    return origin() + ray / inverse_depth_of_plane(ray.z());
  }
  // A box filter on the values of row y, which is that wide on the plane.
  void blur_across(int y, float width_m, std::span<float> values) const;

 private:
  Intrinsics camera_;
  Eigen::Isometry3f from_camera_;
  RayMap rays_;
};

}  // namespace whiteout
