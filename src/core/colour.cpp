#include "core/colour.h"

#include <cmath>
#include <opencv2/imgproc.hpp>

namespace whiteout {

double linear_from_srgb(double coded) {
  return coded <= 0.04045 ? coded / 12.92 : std::pow((coded + 0.055) / 1.055, 2.4);
}

double srgb_from_linear(double linear) {
  return linear <= 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1 / 2.4) - 0.055;
}

const std::array<float, 256>& linear_levels() {
  static const auto table = [] {
    std::array<float, 256> levels{};
    for (int i = 0; i < 256; ++i) levels[i] = static_cast<float>(linear_from_srgb(i / 255.0));
    return levels;
  }();
  return table;
}

cv::Mat3b to_bgr8(const cv::Mat& image) {
  cv::Mat narrow;
  if (image.depth() == CV_16U) {
    image.convertTo(narrow, CV_8U, 1.0 / 257);
  } else {
    narrow = image;
  }
  if (narrow.channels() == 3) return narrow;
  cv::Mat3b bgr;
  cv::cvtColor(narrow, bgr, narrow.channels() == 1 ? cv::COLOR_GRAY2BGR : cv::COLOR_BGRA2BGR);
  return bgr;
}

cv::Mat swap_red_and_blue(const cv::Mat& image) {
  if (image.channels() < 3) return image.clone();
  cv::Mat swapped;
  cv::cvtColor(image, swapped, image.channels() == 3 ? cv::COLOR_BGR2RGB : cv::COLOR_BGRA2RGBA);
  return swapped;
}

const std::array<uchar, kLinearSteps + 1>& levels_of_steps() {
  static const auto levels = [] {
    std::array<uchar, kLinearSteps + 1> table{};
    for (int i = 0; i <= kLinearSteps; ++i)
      table[i] = cv::saturate_cast<uchar>(255 * srgb_from_linear(static_cast<double>(i) / kLinearSteps));
    return table;
  }();
  return levels;
}

}  // namespace whiteout
