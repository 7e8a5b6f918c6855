#include "depth/sensors/sparse_depth.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {

SparseDepth SparseDepth::of_whole(const cv::Mat1f& depth_m) {
  SparseDepth whole{1 / depth_m, cv::Mat1f(depth_m.size())};
  std::fill_n(whole.confidence[0], depth_m.total(), 1.0F);
  return whole;
}

cv::Mat1f SparseDepth::farthest_within(const cv::Mat& window) const {
  cv::Mat1f farthest = inverse_depth.clone();
  set_where(confidence == 0, 1e6, farthest);
  cv::erode(farthest, farthest, window);
  return farthest;
}

cv::Mat1f framing_depth(const cv::Mat1f& inverse_depth, const Intrinsics& camera, cv::Size2f reach_m) {
  // A fixed loss for each cell lets near things reach farther in the image, and all equally far in metres.
  const auto across = static_cast<float>(1 / (reach_m.width * camera.fx));
  const auto down = static_cast<float>(1 / (reach_m.height * camera.fy));
  const int width = inverse_depth.cols;
  cv::Mat1f frame(inverse_depth.size());
  std::vector<float> above(width);
  std::vector<float> right(width);
  for (int y = 0; y < frame.rows; ++y) {
    const float* const own = inverse_depth[y];
    float* const left = frame[y];
    float from_left = 0;
    float from_right = 0;
    for (int x = 0, back = width - 1; x < width; ++x, --back) {
      left[x] = from_left = std::max(own[x], from_left - across);
      right[back] = from_right = std::max(own[back], from_right - across);
    }
    for (int x = 0; x < width; ++x) {
      above[x] = std::max(own[x], above[x] - down);
      left[x] = std::min({left[x], right[x], above[x]});
    }
  }
  return frame;
}

}  // namespace whiteout
