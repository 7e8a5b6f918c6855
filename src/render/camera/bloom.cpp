#include "render/camera/bloom.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"

namespace whiteout {

// Each level is half the size of the last, so the same blur reaches twice as far. Their mean keeps the
// light's sum.
void add_bloom(double share, double threshold, LinearImage& light) {
  constexpr int kLevels = 5;
  const cv::Mat1f binomial = (cv::Mat1f(1, 9) << 1, 8, 28, 56, 70, 56, 28, 8, 1) / 256;
  cv::Mat peak = light[0].clone();
  for (const cv::Mat& plane : light) cv::max(peak, plane, peak);
  const cv::Mat over = cv::max(peak - threshold, 0) / cv::max(peak, 1e-6);
  parallel_for(static_cast<int>(light.size()), [&](int c) {
    cv::Mat level = light[c].mul(over);
    cv::Mat whole;
    for (int i = 0; i < kLevels; ++i) {
      cv::resize(level, level, {(level.cols + 1) / 2, (level.rows + 1) / 2});
      cv::sepFilter2D(level, level, -1, binomial, binomial, {-1, -1}, 0, cv::BORDER_REPLICATE);
      cv::resize(level, whole, light[c].size());
      cv::scaleAdd(whole, share / kLevels, light[c], light[c]);
    }
  });
}

}  // namespace whiteout
