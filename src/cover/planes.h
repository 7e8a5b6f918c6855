#pragma once

#include <array>
#include <opencv2/core.hpp>

namespace whiteout {

// An 8-bit image as blue, green and red, which vectorises where interleaved pixels do not.
using Planes = std::array<cv::Mat1b, 3>;

inline Planes planes_of(const cv::Mat3b& image) {
  Planes planes;
  cv::split(image, planes.data());
  return planes;
}

}  // namespace whiteout
