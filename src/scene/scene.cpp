#include "scene/scene.h"

#include <cmath>

#include <opencv2/core.hpp>

namespace whiteout {
namespace {

Eigen::Vector3d normal_over_height(const Plane& plane, const Intrinsics& k) {
  return {plane.per_x * k.fx, plane.per_y * k.fy, plane.offset + plane.per_x * k.cx + plane.per_y * k.cy};
}

}  // namespace

double Plane::height_m(const Intrinsics& camera) const {
  return 1 / normal_over_height(*this, camera).norm();
}

Eigen::Vector3d Plane::up(const Intrinsics& camera) const {
  return -normal_over_height(*this, camera).normalized();
}

cv::Mat1f Scene::true_depth_m() const {
  return lens.is_pinhole() ? depth_m : cv::Mat1f(depth_m.mul(depth_factors(lens, camera, depth_m.size())));
}

Plane level_ground(const Intrinsics& camera, double height_m, double pitch_rad) {
  const double per_y = std::cos(pitch_rad) / (camera.fy * height_m);
  return {0, static_cast<float>(per_y),
          static_cast<float>(std::sin(pitch_rad) / height_m - per_y * camera.cy)};
}

Eigen::Isometry3d level_axes(const Eigen::Vector3d& up, double camera_height_m) {
  const Eigen::Vector3d left =
      up.cross(Eigen::Vector3d::UnitZ() + 1e-6 * Eigen::Vector3d::UnitY()).normalized();
  Eigen::Isometry3d from_camera(Eigen::Translation3d(0, 0, camera_height_m));
  from_camera.linear() << left.cross(up).transpose(), left.transpose(), up.transpose();
  return from_camera;
}

}  // namespace whiteout
