#pragma once

#include <algorithm>
#include <opencv2/core/mat.hpp>

#include "core/parallel.h"

namespace whiteout {

// What the drawn flakes do to each pixel: it becomes behind * (1 - cover) + airlight * (cover + excess).
// Flakes are nearly as bright as each other, so they need no sorting.
class FlakeLayer {
 public:
  // Rows are padded, so that a whole vector can be read and written from any pixel on.
  static constexpr int kPadding = 16;

  struct Row {
    float* cover;
    float* excess;
    const float* depth_m;  // the scene's; 0 in the padding
  };

  explicit FlakeLayer(const cv::Mat1f& depth_m)
      : size_(depth_m.size()),
        stride_((size_.width / kPadding + 2) * kPadding),
        planes_(size_.height, 3 * stride_) {
    parallel_rows(size_.height, [&](int first, int end) {
      for (int y = first; y < end; ++y) {
        float* depth = std::fill_n(planes_[y], 2 * stride_, 0.0F);
        std::fill_n(std::copy_n(depth_m[y], size_.width, depth), stride_ - size_.width, 0.0F);
      }
    });
  }

  [[nodiscard]] cv::Size size() const { return size_; }
  [[nodiscard]] int padded_width() const { return stride_; }
  [[nodiscard]] Row row(int y) {
    float* cover = planes_[y];
    return {cover, cover + stride_, cover + stride_ + stride_};
  }

 private:
  cv::Size size_;
  int stride_;
  cv::Mat1f planes_;
};

}  // namespace whiteout
