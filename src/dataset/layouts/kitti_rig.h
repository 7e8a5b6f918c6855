// KITTI's small files: calibration, motion and 3-D boxes.
#pragma once

#include <string_view>
#include <vector>

#include "core/motion.h"
#include "core/object_box.h"
#include "dataset/frame.h"
#include "io/labels/kitti_labels.h"
#include "io/text/key_table.h"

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

// Times and poses along a KITTI drive. The world's x axis is the heading at the drive's first frame.
// Every function throws DataError.

inline constexpr double kKittiFramePeriodS = 0.1;

// From a file of one time a line, in seconds or as a date and clock; counted from its first line.
double parse_frame_time(std::string_view text, int frame);

// The numbers on the line of one frame; at least `count`.
std::vector<double> parse_frame_row(std::string_view text, int frame, std::size_t count);

// From the GPS/IMU records of the drive's start and of this frame.
void set_pose_from_oxts(const std::vector<double>& start, const std::vector<double>& now,
                        const Eigen::Isometry3d& imu_from_camera, Motion& motion);

// From the camera's pose in its own axes at the start, now and one step later or earlier.
void set_pose_from_odometry(const Eigen::Isometry3d& now, const Eigen::Isometry3d& neighbour, double step_s,
                            Motion& motion);

// Of the vehicles and people that have a place in space.
std::vector<ObjectBox> boxes_of(const std::vector<LabelledBox>& objects,
                                const Eigen::Isometry3d& camera_from_reference);

}  // namespace whiteout
