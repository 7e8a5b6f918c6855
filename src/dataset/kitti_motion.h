// Times and poses along a KITTI drive. The world's x axis is the heading at the drive's first frame.
// Every function throws DataError.
#pragma once

#include <string_view>
#include <vector>

#include "core/motion.h"

namespace whiteout {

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

}  // namespace whiteout
