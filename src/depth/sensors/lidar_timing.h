// A spinning lidar takes some 20 ms to cross the image, and the car drives on meanwhile. Datasets differ in
// whether they correct that, and lidars in their rate and direction, so it is read from the frame itself.
#pragma once

#include "depth/sensors/sparse_depth.h"

namespace whiteout {

// The metres driven along the camera's axis while the lidar turns one radian to the right. Each half of the
// image has its own, as an error of timing moves them apart.
struct SweepTravel {
  float left = 0;
  float right = 0;
};

// That by which the lidar's outlines best meet the image's. `points` are in the camera's axes, in any order;
// `projected` holds the same, `spacing` cells apart.
SweepTravel find_sweep_travel(const std::vector<Eigen::Vector3f>& points, const SparseDepth& projected,
                              cv::Size2f spacing, const cv::Mat3b& image, const Grid& grid);

// The point as it lay when the image was taken.
Eigen::Vector3f at_exposure(const Eigen::Vector3f& point, SweepTravel travel);

}  // namespace whiteout
