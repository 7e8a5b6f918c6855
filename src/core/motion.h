#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

namespace whiteout {

// A camera that looks along the world's x axis, tilted down by pitch_rad.
inline Eigen::Isometry3d forward_camera(double pitch_rad = 0) {
  Eigen::Matrix3d level;
  level << 0, 0, 1, -1, 0, 0, 0, -1, 0;
  Eigen::Isometry3d pose = Eigen::Isometry3d::Identity();
  pose.linear() = Eigen::AngleAxisd(pitch_rad, Eigen::Vector3d::UnitY()) * level;
  return pose;
}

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
};

}  // namespace whiteout
