#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

namespace whiteout {

// A camera that looks along the world's x axis, tilted down by pitch_rad.
inline Eigen::Isometry3d forward_camera(double pitch_rad = 0) {
  Eigen::Matrix3d level;
  level << 0, 0, 1, -1, 0, 0, 0, -1, 0;
  Eigen::Isometry3d pose = Eigen::Isometry3d::Identity();
  pose.linear() = Eigen::AngleAxisd(pitch_rad, Eigen::Vector3d::UnitY()) * level;
  return pose;
}

// How a camera sits on its vehicle, whose axes (forward, left, up) start at the front camera, or at the left
// one of a pair.
struct Mount {
  double yaw_rad = 0;    // to the left
  double pitch_rad = 0;  // down
  double roll_rad = 0;
  std::array<double, 3> position_m{};

  static Mount of(const Eigen::Isometry3d& vehicle_from_camera, const Eigen::Vector3d& front_camera_m) {
    const Eigen::Matrix3d r = vehicle_from_camera.linear();
    const Eigen::Vector3d at = vehicle_from_camera.translation() - front_camera_m;
    return {std::atan2(r(1, 2), r(0, 2)),
            std::atan2(-r(2, 2), r.col(2).head<2>().norm()),
            std::atan2(-r(2, 0), -r(2, 1)),
            {at.x(), at.y(), at.z()}};
  }

  [[nodiscard]] Eigen::Isometry3d vehicle_from_camera() const {
    return Eigen::Translation3d(Eigen::Vector3d(position_m.data())) *
           Eigen::AngleAxisd(yaw_rad, Eigen::Vector3d::UnitZ()) * forward_camera(pitch_rad) *
           Eigen::AngleAxisd(roll_rad, Eigen::Vector3d::UnitZ());
  }
};

// The curvature of a car's path. At rest it cannot be told, and comes out as 0.
inline double turn_per_m(double yaw_rad_per_s, double forward_m_per_s) {
  constexpr double kTightest = 0.2;
  const double turn = yaw_rad_per_s * forward_m_per_s / (forward_m_per_s * forward_m_per_s + 0.1);
  return std::isfinite(turn) ? std::clamp(turn, -kTightest, kTightest) : 0;
}

// Where and when an image was taken. Images of one sequence look into the same field of flakes.
struct Motion {
  std::uint64_t sequence = 0;
  double time_s = 0;
  Eigen::Isometry3d world_from_camera = forward_camera();
  Eigen::Vector3d heading = Eigen::Vector3d::UnitX();  // unit direction of travel, world axes
  std::optional<double> speed_m_per_s;                 // where the dataset records it
  std::optional<double> turn_per_m;                    // to the left; likewise
  std::optional<double> exposure_s;
  // A sequence with times but no poses: the camera is this many seconds of travel along `heading`.
  double unposed_travel_s = 0;
  // Where the drive's poses put this camera before and after, in order and seen from above. May be empty.
  std::vector<std::array<double, 2>> path_m;
};

}  // namespace whiteout
