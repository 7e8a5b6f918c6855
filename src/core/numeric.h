// Small numerical helpers: interpolation, quantiles and a line fit.
#pragma once

#include <algorithm>
#include <opencv2/core/types.hpp>
#include <ranges>
#include <vector>

namespace whiteout {

// 0 at `from` and 1 at `to`, either way round, and smooth at both.
inline float smoothstep(float from, float to, float value) {
  const float t = std::clamp((value - from) * (1 / (to - from)), 0.0F, 1.0F);
  return t * t * (3 - 2 * t);
}

// Cheaper than std::lerp, which is exact at the ends.
inline float lerp(float from, float to, float share) { return from + share * (to - from); }

// Between a share of 0 to 1 and one of 0 to 255.
inline unsigned char as_level(float share) {
  return static_cast<unsigned char>(std::clamp(255 * share + 0.5F, 0.0F, 255.0F));
}  // NOLINT(bugprone-incorrect-roundings)
inline float as_share(unsigned char level) { return static_cast<float>(level) * (1.0F / 255); }

// The value under which `share` of them lie. Reorders `values`, which must not be empty.
template <typename Value>
Value quantile(std::vector<Value>& values, double share) {
  const auto at = values.begin() +
                  std::min(static_cast<std::ptrdiff_t>(share * std::ssize(values)), std::ssize(values) - 1);
  std::ranges::nth_element(values, at);
  return *at;
}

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
