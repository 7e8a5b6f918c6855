#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// The black margin that rectification or padding leaves round a picture, as a mask; empty if there is none.
cv::Mat1b find_black_border(const cv::Mat3b& image);

// What is left inside black bars of any width, as a letterbox has. The whole image if there are none.
cv::Rect find_picture(const cv::Mat3b& image);

}  // namespace whiteout
