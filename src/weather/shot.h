#pragma once

#include <opencv2/core/types.hpp>

#include "core/camera.h"
#include "core/motion.h"
#include "weather/weather.h"

namespace whiteout {

// One exposure of one camera, with nothing left open.
struct Shot {
  Intrinsics camera;
  cv::Size size;
  Eigen::Isometry3d world_from_camera = forward_camera();  // in the middle of the exposure
  Eigen::Vector3d velocity_m_per_s = Eigen::Vector3d::Zero();
  double time_s = 0;
  double exposure_s = 0;
  std::uint64_t sequence = 0;
};

// Speed and exposure are the weather's, else the dataset's, else 50 km/h and 16.7 ms.
Shot make_shot(const Intrinsics& camera, cv::Size size, const Motion& motion, const Weather& weather);

}  // namespace whiteout
