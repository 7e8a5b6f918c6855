#pragma once

#include <cmath>
#include <opencv2/imgproc.hpp>

namespace whiteout {

// A patch of floats through a circle of confusion of that diameter, in its own pixels. It grows by the same
// margin on each side, and keeps its sum.
inline cv::Mat defocused(const cv::Mat& patch, double diameter_px) {
  const int margin = cvCeil(diameter_px / 2);
  cv::Mat1f disc(2 * margin + 1, 2 * margin + 1);
  for (int y = 0; y < disc.rows; ++y) {
    for (int x = 0; x < disc.cols; ++x)
      disc(y, x) = static_cast<float>(
          std::clamp(diameter_px / 2 + 0.5 - std::hypot(x - margin, y - margin), 0.0, 1.0));
  }
  cv::Mat wider;
  cv::copyMakeBorder(patch, wider, margin, margin, margin, margin, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  cv::filter2D(wider, wider, -1, disc / cv::sum(disc)[0], {-1, -1}, 0, cv::BORDER_CONSTANT);
  return wider;
}

}  // namespace whiteout
