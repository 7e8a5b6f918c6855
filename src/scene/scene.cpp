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

bool Scene::is_mostly_sky(int x, int y) const {
  if (depth_m(y, x) > kSkyFromM) return true;
  if (!regions.is_sky_estimated || regions.sky_fringe.empty()) return false;
  const auto pixel = std::ranges::lower_bound(regions.sky_fringe[y], x, {}, &SkyFringe::x);
  return pixel != regions.sky_fringe[y].end() && pixel->x == x && pixel->share > 0.5F;
}

double Scene::doubt() const { return uncertainty.empty() ? 0 : cv::mean(uncertainty)[0] / 255; }

cv::Mat1f Scene::true_depth_m(const cv::Mat1f& apparent_m) const {
  cv::Mat1f own = lens.is_pinhole() ? apparent_m.clone()
                                    : cv::Mat1f(apparent_m.mul(depth_factors(lens, camera, depth_m.size())));
  for (int y = 0; regions.is_sky_estimated && y < std::ssize(regions.sky_fringe); ++y) {
    for (const SkyFringe& pixel : regions.sky_fringe[y]) {
      if (pixel.share > 0.5F) own(y, pixel.x) = std::numeric_limits<float>::infinity();
    }
  }
  return own;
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
