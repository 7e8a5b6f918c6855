#pragma once

#include <Eigen/Core>

#include "depth/lidar_timing.h"

namespace whiteout {

// A lidar's returns ahead of the camera, in its axes, where they lay when the image was taken.
struct Returns {
  Eigen::Vector3f mount = Eigen::Vector3f::Zero();
  SweepTravel travel;
  std::vector<cv::Vec3f> points;

  // Where the sensor was as it swept the direction x / z = `slope`. A near car's shadow shows the difference.
  [[nodiscard]] Eigen::Vector3f origin(float slope) const {
    return mount + Eigen::Vector3f(0, 0, at_exposure({slope, 0, 1}, travel)[2] - 1);
  }
};

}  // namespace whiteout
