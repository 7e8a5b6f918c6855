#pragma once

#include <algorithm>
#include <array>
#include <opencv2/core/mat.hpp>

#include "weather/weather.h"

namespace whiteout {

// Floats with room for whole vectors after each row. That room is zero, and the rest is not set.
inline cv::Mat1f padded_plane(cv::Size size) {
  constexpr int kPadding = 32;
  cv::Mat1f whole(size.height, (size.width + 2 * kPadding - 1) / kPadding * kPadding);
  for (int y = 0; y < size.height; ++y) std::fill_n(&whole(y, size.width), whole.cols - size.width, 0.0F);
  return whole.colRange(0, size.width);
}

// Moves rows between an image and the values that are blended: linear light, or the coded values themselves.
// Encoding adds at most 0.1 of an 8-bit level, or one 16-bit level, to the rounding.
class RowCodec {
 public:
  RowCodec(int image_type, Blend blend);

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] std::array<float, 3> from_linear(const std::array<float, 3>& rgb) const {
    return channels_ == 3 && blend_ == Blend::kLinear ? rgb : converted(rgb);
  }

  // The planes need padded_plane's room.
  void decode(const cv::Mat& image, int y, const PlanarRow& row) const;
  // Alpha is taken from `source`.
  void encode(const PlanarRow& row, const cv::Mat& source, int y, cv::Mat& target) const;

  struct Tables;

 private:
  [[nodiscard]] std::array<float, 3> converted(const std::array<float, 3>& rgb) const;

  int channels_;
  Blend blend_;
  const Tables* tables_;
};

}  // namespace whiteout
