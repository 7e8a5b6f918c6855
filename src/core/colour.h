// Images are cv::Mat of 8 or 16 bits, with OpenCV's channels: grey, BGR or BGRA. Their coding is sRGB.
#pragma once

#include <array>
#include <opencv2/core/mat.hpp>

namespace whiteout {

using Rgb = std::array<double, 3>;

// Both on 0..1.
double linear_from_srgb(double coded);
double srgb_from_linear(double linear);

// linear_from_srgb for each 8-bit level.
const std::array<float, 256>& linear_levels();

inline double luminance(const Rgb& linear) {
  return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
}

// Any supported image as 8-bit BGR, the form in which images are analysed. Shares pixels where it can.
cv::Mat3b to_bgr8(const cv::Mat& image);

// From OpenCV's order of channels to everyone else's, or back. Always a copy.
cv::Mat swap_red_and_blue(const cv::Mat& image);

// The nearest 8-bit level, to within one.
uchar level_of_linear(float linear);

}  // namespace whiteout
