// A spinning lidar takes some 20 ms to cross the image, and the car drives on meanwhile. Datasets differ in
// whether they correct that, so it is read from the frame itself.
#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "core/camera.h"

namespace whiteout {

// The metres driven while the lidar turns one radian. Each half of the image has its own, as in KITTI's
// frames one is often further off than the other.
struct SweepTravel {
  float left = 0;
  float right = 0;
};

// That by which the lidar's outlines best meet the image's. `points` are in the camera's axes and in the
// order of the scan. The speed, or else a town's, is the first guess.
SweepTravel find_sweep_travel(const std::vector<cv::Vec3f>& points, const cv::Mat3b& image,
                              const Intrinsics& camera, std::optional<double> speed_m_per_s);

// The point as it lay when the image was taken.
cv::Vec3f at_exposure(const cv::Vec3f& point, SweepTravel travel);

}  // namespace whiteout
