#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <opencv2/core/types.hpp>
#include <optional>
#include <ranges>
#include <vector>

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

// Erases the item farthest off the line, one by one, until all are within `tolerance`. Nothing if fewer than
// `share` of them are left.
template <typename Item, typename ToPoint = std::identity>
std::optional<LineFit> fit_line_to_most(std::vector<Item>& items, double share, float tolerance,
                                        ToPoint to_point = {}) {
  const double fewest = share * static_cast<double>(items.size());
  while (!items.empty() && static_cast<double>(items.size()) >= fewest) {
    const LineFit line = fit_line(items, to_point);
    const auto off = [&](const Item& item) {
      const cv::Point2f point(to_point(item));
      return std::abs(point.y - line.at(point.x));
    };
    const auto worst = std::ranges::max_element(items, {}, off);
    if (off(*worst) < tolerance) return line;
    items.erase(worst);
  }
  return std::nullopt;
}

}  // namespace whiteout
