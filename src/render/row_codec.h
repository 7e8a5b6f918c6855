#pragma once

#include <array>
#include <opencv2/core/mat.hpp>

#include "weather/weather.h"

namespace whiteout {

// One row as red, green and blue planes on 0..1. A grey image uses the first alone.
using PlanarRow = std::array<float*, 3>;

// Moves rows between an image and the values that are blended: linear light, or the coded values themselves.
// Encoding adds at most 0.1 of an 8-bit level, or one 16-bit level, to the rounding.
class RowCodec {
 public:
  RowCodec(int image_type, Blend blend);

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] std::array<float, 3> from_linear(const std::array<float, 3>& rgb) const;

  // The planes need FlakeLayer's padding.
  void decode(const cv::Mat& image, int y, const PlanarRow& row) const;
  // Alpha is taken from `source`.
  void encode(const PlanarRow& row, const cv::Mat& source, int y, cv::Mat& target) const;

  struct Tables;

 private:
  int channels_;
  Blend blend_;
  const Tables* tables_;
};

}  // namespace whiteout
