#pragma once

#include <functional>
#include <opencv2/core/types.hpp>
#include <ranges>

namespace whiteout {

struct LineFit {
  cv::Point2f mean;
  float slope = 0;

  [[nodiscard]] float at(float x) const { return mean.y + slope * (x - mean.x); }
};

// Least squares of y on x. `stiffness` is added to the squares of x, and keeps a short line level.
template <typename Items, typename ToPoint = std::identity>
LineFit fit_line(const Items& items, ToPoint to_point = {}, float stiffness = 0) {
  cv::Point2f mean;
  for (const auto& item : items) mean += cv::Point2f(to_point(item));
  mean /= static_cast<float>(std::ranges::size(items));
  cv::Point2f moments(stiffness, 0);
  for (const auto& item : items) {
    const cv::Point2f off = cv::Point2f(to_point(item)) - mean;
    moments += off * off.x;
  }
  return {mean, moments.y / moments.x};
}

}  // namespace whiteout
