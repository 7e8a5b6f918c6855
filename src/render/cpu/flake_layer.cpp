#include "render/cpu/flake_layer.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "core/parallel.h"

namespace whiteout {

FlakeLayer::FlakeLayer(const cv::Mat1f& depth_m, bool has_flakes)
    : size_(depth_m.size()),
      stride_((size_.width / kPadding + 2) * kPadding),
      has_flakes_(has_flakes),
      depth_m_(depth_m),
      planes_(has_flakes ? size_.height : 1, 3 * stride_),
      rows_(size_.height) {
  parallel_rows(planes_.rows,
                [&](int first, int end) { std::fill_n(planes_[first], (end - first) * planes_.cols, 0.0F); });
  const int first_copied = std::max(0, size_.height - 1 - kPadding / size_.width);
  cv::copyMakeBorder(depth_m.rowRange(first_copied, size_.height), last_depth_rows_, 0, 0, 0, kPadding,
                     cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  for (int y = 0; y < size_.height; ++y) {
    float* cover = planes_[has_flakes ? y : 0];
    rows_[y] = {cover, cover + stride_, cover + 2 * stride_,
                y < first_copied ? depth_m[y] : last_depth_rows_[y - first_copied]};
  }
}

}  // namespace whiteout
