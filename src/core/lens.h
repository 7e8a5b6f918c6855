// Lenses that are no pinholes. All that follows the sensors takes the image for a pinhole's, with each point
// at its true range: that is its *apparent* place. What needs true places, as flakes and wheel tracks do,
// converts here.
#pragma once

#include <Eigen/Core>
#include <array>
#include <span>

#include "core/camera.h"

namespace whiteout {

class Lens {
 public:
  Lens() = default;
  // OpenCV's and ROS's k1, k2, p1, p2, k3, k4, k5, k6, or the first of them.
  static Lens brown_conrady(std::span<const double> terms);
  // Kannala and Brandt's k1 to k4, as in OpenCV's fisheye module and ROS's "equidistant".
  static Lens fisheye(std::span<const double> terms);

  [[nodiscard]] bool is_pinhole() const { return model_ == Model::kPinhole; }
  [[nodiscard]] bool is_fisheye() const { return model_ == Model::kFisheye; }

  // Nothing beyond the angle at which the polynomial turns back.
  [[nodiscard]] std::optional<Eigen::Vector3d> apparent(const Eigen::Vector3d& point) const;
  // The way back. What lies outside the lens's circle is put on its rim.
  [[nodiscard]] Eigen::Vector3d actual(const Eigen::Vector3d& apparent_point) const;
  // How much wider a small thing there appears than it is, as the root of the ratio of its solid angles.
  [[nodiscard]] double magnification(const Eigen::Vector3d& point) const;

 private:
  enum class Model : std::int64_t {
    kPinhole,
    kBrownConrady,
    kFisheye
  };  // wide, so that the class has no padding
  Lens(Model model, std::span<const double> terms, double widest_rad);

  // On the plane z = 1, for a ray this far off the axis.
  [[nodiscard]] double radius_at(double angle_rad) const;
  [[nodiscard]] Eigen::Vector2d tangential_shift(const Eigen::Vector3d& point) const;

  Model model_ = Model::kPinhole;
  std::array<double, 8> terms_{};
  double widest_rad_ = 0;
};

// Lens::actual for the rays of one image, from a table.
class RayMap {
 public:
  RayMap() = default;
  RayMap(const Lens& lens, const Intrinsics& camera, cv::Size size);

  [[nodiscard]] bool is_pinhole() const { return table_.empty(); }
  // The true place of what shows at these pixel coordinates of `camera`, for each metre of apparent depth.
  // The camera may be the image's at another scale.
  [[nodiscard]] Eigen::Vector3f at(const Intrinsics& camera, double x, double y) const {
    const Eigen::Vector3f ray =
        Eigen::Vector3d((x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1).cast<float>();
    return is_pinhole() ? ray : look_up(ray);
  }

 private:
  [[nodiscard]] Eigen::Vector3f look_up(const Eigen::Vector3f& ray) const;

  cv::Point2f corner_;  // on the plane z = 1
  cv::Mat3f table_;
};

// For each pixel, its true planar depth over the apparent one. Beyond 90 degrees off the axis it is negative.
cv::Mat1f depth_factors(const Lens& lens, const Intrinsics& camera, cv::Size size);

}  // namespace whiteout
