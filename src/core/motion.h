#pragma once

#include <Eigen/Geometry>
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

// Where and when an image was taken. Images of one sequence look into the same field of flakes.
struct Motion {
  std::uint64_t sequence = 0;
  double time_s = 0;
  Eigen::Isometry3d world_from_camera = forward_camera();
  Eigen::Vector3d heading = Eigen::Vector3d::UnitX();  // unit direction of travel, world axes
  std::optional<double> speed_m_per_s;                 // where the dataset records it
  std::optional<double> exposure_s;
  // A sequence with times but no poses: the camera is this many seconds of travel along `heading`.
  double unposed_travel_s = 0;
};

}  // namespace whiteout
