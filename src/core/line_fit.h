#pragma once

#include <opencv2/core/types.hpp>
#include <ranges>

namespace whiteout {

struct LineFit {
  cv::Point2f mean;
  float slope = 0;

  [[nodiscard]] float at(float x) const { return mean.y + slope * (x - mean.x); }
};

// Least squares of y on x, for items that convert to points.
template <typename Items>
LineFit fit_line(const Items& items) {
  cv::Point2f mean;
  for (const auto& item : items) mean += cv::Point2f(item);
  mean /= static_cast<float>(std::ranges::size(items));
  cv::Point2f moments;
  for (const auto& item : items) {
    const cv::Point2f off = cv::Point2f(item) - mean;
    moments += off * off.x;
  }
  return {mean, moments.y / moments.x};
}

}  // namespace whiteout
