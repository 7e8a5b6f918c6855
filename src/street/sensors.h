// What a KITTI-like car records in the generated street.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

#include "core/camera.h"
#include "io/lidar_file.h"
#include "street/street.h"

namespace whiteout::street {

struct Camera {
  Intrinsics intrinsics;
  cv::Size size;
  Eigen::Isometry3d world_from_camera;
};

struct Photograph {
  cv::Mat3b image;
  cv::Mat1f depth_m;  // planar, exact at each pixel's centre; the sky is infinite
  cv::Mat1i car;      // which one the pixel shows, or -1
};

Photograph photograph(const Street& street, const Camera& camera);

// 64 beams from +2 to -24.8 degrees, over the forward quarter turn and a little more.
LidarScan scan(const Street& street, const Eigen::Isometry3d& world_from_lidar);

// KITTI's object labels.
std::string label(const Street& street, const Camera& camera, const Photograph& seen);

}  // namespace whiteout::street
