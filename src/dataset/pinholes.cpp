#include "dataset/pinholes.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>
#include <vector>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr int kNarrowestWideHolePx = 5;

// The median, since a mean would invent a surface between a near and a far one. NaN if none is known.
float median_of_neighbours(const cv::Mat1f& map, cv::Point at) {
  std::vector<float> known;
  const cv::Mat1f window = map(cv::Rect(at.x - 1, at.y - 1, 3, 3) & cv::Rect({}, map.size()));
  for (const float value : window) {
    if (!std::isnan(value)) known.push_back(value);
  }
  return known.empty() ? map(at) : quantile(known, 0.5);
}

}  // namespace

double known_share(const cv::Mat1f& map) {
  int holes = 0;
  for (int y = 0; y < map.rows; ++y) {
    for (const float value : std::span(map[y], map.cols)) holes += std::isnan(value) ? 1 : 0;
  }
  return 1 - holes / static_cast<double>(map.total());
}

double fill_pinholes(cv::Mat1f& map) {
  const double known_before = known_share(map);
  if (known_before == 1) return 0;
  cv::Mat1b holes(map.size());
  std::transform(map[0], map[0] + map.total(), holes[0],
                 [](float value) { return std::isnan(value) ? 255 : 0; });
  cv::Mat1b narrow;
  cv::morphologyEx(holes, narrow, cv::MORPH_TOPHAT,
                   cv::Mat1b::ones(kNarrowestWideHolePx, kNarrowestWideHolePx));
  std::vector<cv::Point> left;
  cv::findNonZero(narrow, left);
  // From the rims inwards, a ring at a time.
  for (int ring = 0; ring < kNarrowestWideHolePx && !left.empty(); ++ring) {
    const cv::Mat1f before = std::exchange(map, map.clone());
    for (const cv::Point at : left) map(at) = median_of_neighbours(before, at);
    std::erase_if(left, [&](cv::Point at) { return !std::isnan(map(at)); });
  }
  return known_share(map) - known_before;
}

}  // namespace whiteout
