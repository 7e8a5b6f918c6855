#include "depth/unbacked_steps.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "depth/grid.h"

namespace whiteout {

cv::Mat1b doubt_at_unbacked_steps(const cv::Mat3b& guide, const cv::Mat1b& segments,
                                  const cv::Mat1f& inverse_depth) {
  constexpr int kSide = 3;
  constexpr float kFullStep = 0.03F;  // in roots of inverse depth: from 20 m to 27 m
  constexpr float kWidestDoubt = 24;
  cv::Mat1f root;
  cv::sqrt(inverse_depth, root);
  cv::Mat3b calm;
  cv::blur(guide, calm, {3, 5});
  cv::Mat1b steps(root.size(), 0);
  for (int y = 0; y < root.rows; ++y) {
    for (int x = kSide; x + kSide < root.cols; ++x) {
      const float step = std::abs(root(y, x + kSide) - root(y, x - kSide)) / kFullStep;
      if (step < 0.02F || (segments(y, x - kSide) | segments(y, x) | segments(y, x + kSide)) != 0) continue;
      const auto contrast = static_cast<float>(colour_distance(calm(y, x - kSide), calm(y, x + kSide)));
      steps(y, x) = as_level(std::min(step, 1.0F) * ramp(70, 30, contrast));
    }
  }
  cv::blur(steps, steps, {41, 25});
  cv::Mat1b doubts(1, 256);
  for (int level = 0; level < 256; ++level)
    doubts(level) =
        cv::saturate_cast<uchar>(kWidestDoubt * ramp(0.1F, 0.15F, static_cast<float>(level) / 255));
  cv::LUT(steps, doubts, steps);
  return steps;
}

}  // namespace whiteout
