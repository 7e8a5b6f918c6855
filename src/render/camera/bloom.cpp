#include "render/camera/bloom.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"

namespace whiteout {
namespace {

// Beyond the sides it goes on with the larger image's outer columns, as a texture does.
cv::Mat blurred_half(const cv::Mat& level) {
  constexpr int kReach = 4;
  static const cv::Mat1f binomial = (cv::Mat1f(1, 2 * kReach + 1) << 1, 8, 28, 56, 70, 56, 28, 8, 1) / 256;
  const cv::Size size((level.cols + 1) / 2, (level.rows + 1) / 2);
  const double x = static_cast<double>(level.cols) / size.width;
  const double y = static_cast<double>(level.rows) / size.height;
  cv::Mat half;
  cv::warpAffine(level, half, cv::Matx23d(x, 0, x * (0.5 - kReach) - 0.5, 0, y, y / 2 - 0.5),
                 size + cv::Size(2 * kReach, 0), cv::INTER_LINEAR | cv::WARP_INVERSE_MAP,
                 cv::BORDER_REPLICATE);
  cv::sepFilter2D(half, half, -1, binomial, binomial, {-1, -1}, 0, cv::BORDER_REPLICATE);
  return half.colRange(kReach, kReach + size.width).clone();
}

}  // namespace

// Each level is half the size of the last, so the same blur reaches twice as far. Their mean keeps the
// light's sum.
void add_bloom(double share, double threshold, LinearImage& light) {
  constexpr int kLevels = 5;
  cv::Mat peak = light[0].clone();
  for (const cv::Mat& plane : light) cv::max(peak, plane, peak);
  const cv::Mat over = cv::max(peak - threshold, 0) / cv::max(peak, 1e-6);
  parallel_for(static_cast<int>(light.size()), [&](int c) {
    cv::Mat level = light[c].mul(over);
    cv::Mat whole;
    for (int i = 0; i < kLevels; ++i) {
      level = blurred_half(level);
      cv::resize(level, whole, light[c].size());
      cv::scaleAdd(whole, share / kLevels, light[c], light[c]);
    }
  });
}

}  // namespace whiteout
