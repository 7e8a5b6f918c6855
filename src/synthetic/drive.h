#pragma once

#include "io/files/file.h"
#include "synthetic/sensors.h"

namespace whiteout {

inline constexpr double kDriveBaselineM = 0.54;
inline constexpr double kDriveCameraHeightM = 1.65;
inline constexpr double kDriveSpeedMPerS = 10;

struct DriveOptions {
  int frames = 2;    // 1 to 100, at 10 a second
  double scale = 1;  // of KITTI's 1242x375, 0.05 to 4

  void check() const;
};

synthetic::Camera drive_camera(const DriveOptions& options, int frame, bool is_right);

// The text of a calibration file of KITTI's object benchmark.
std::string kitti_calibration(const Intrinsics& k, double baseline_m,
                              const Eigen::Isometry3d& camera_from_lidar);

// Writes a drive down the generated street in the layout of KITTI's object benchmark, with exact depth
// (depth_2, depth_3) and the poses.txt and times.txt of its odometry benchmark.
void write_drive(const fs::path& root, const DriveOptions& options);

}  // namespace whiteout
