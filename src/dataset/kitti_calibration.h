#pragma once

#include "dataset/frame.h"
#include "io/key_table.h"

namespace whiteout {

struct KittiCalibration {
  Rig rig;
  Eigen::Isometry3d camera_from_reference;  // from the rectified camera 0, in which poses are given
  Eigen::Isometry3d camera_from_unrectified;
  std::optional<Eigen::Isometry3d> lidar_from_imu;
};

// For camera 0 to 3, under the keys of any of KITTI's benchmarks. Throws DataError.
KittiCalibration parse_kitti_calibration(const KeyTable& table, int camera);

// The raw recordings' files of one R and one T. Throws DataError.
Eigen::Isometry3d parse_kitti_transform(const KeyTable& table);

// From twelve or more numbers, by rows. Throws DataError, naming `what`, unless they hold a rotation.
Eigen::Isometry3d rigid_transform(const std::vector<double>& rows, std::string_view what);

}  // namespace whiteout
