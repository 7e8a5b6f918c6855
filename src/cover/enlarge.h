#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

inline constexpr int kColumnStep = 4;

// The size with every row and one column in kColumnStep. Flat things are foreshortened, and need no more.
cv::Size narrow_size(cv::Size size);

// From the image's size or any other to that one.
cv::Mat1b narrowed(const cv::Mat1b& levels, cv::Size image);

// And back, linearly.
cv::Mat1b widened(const cv::Mat1b& narrow, cv::Size image);

// A smooth map of any size at the image's.
inline cv::Mat1b enlarged(const cv::Mat1b& levels, cv::Size image) {
  return widened(narrowed(levels, image), image);
}

}  // namespace whiteout
