// Images are cv::Mat of 8 or 16 bits, with OpenCV's channels: grey, BGR or BGRA. Their coding is sRGB.
#pragma once

#include <algorithm>
#include <array>
#include <opencv2/core/mat.hpp>

namespace whiteout {

using Rgb = std::array<double, 3>;

// One row as red, green and blue planes on 0..1. A grey image uses the first alone.
using PlanarRow = std::array<float*, 3>;

inline std::array<float, 3> as_floats(const Rgb& v) {
  return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

// Both on 0..1.
double linear_from_srgb(double coded);
double srgb_from_linear(double linear);

// linear_from_srgb for each 8-bit level.
const std::array<float, 256>& linear_levels();

inline double luminance(const Rgb& linear) {
  return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
}

inline float luminance(float red, float green, float blue) {
  return 0.2126F * red + 0.7152F * green + 0.0722F * blue;
}

// From sRGB levels of 0 to 255.
inline std::array<float, 3> linear_of_levels(const Rgb& levels) {
  return as_floats({linear_from_srgb(levels[0] / 255), linear_from_srgb(levels[1] / 255),
                    linear_from_srgb(levels[2] / 255)});
}

// Any supported image as 8-bit BGR, the form in which images are analysed. Shares pixels where it can.
cv::Mat3b to_bgr8(const cv::Mat& image);

// From OpenCV's order of channels to everyone else's, or back. Always a copy.
cv::Mat swap_red_and_blue(const cv::Mat& image);

inline constexpr int kLinearSteps = 4095;

// The nearest 8-bit level for each even step of linear light.
const std::array<uchar, kLinearSteps + 1>& levels_of_steps();

// The nearest 8-bit level, to within one.
inline uchar level_of_linear(float linear) {
  static const auto& levels = levels_of_steps();
  return levels[std::clamp(cvRound(linear * kLinearSteps), 0, kLinearSteps)];
}

}  // namespace whiteout
