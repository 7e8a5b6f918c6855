#include "dataset/relative_maps.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();

int first_row(const cv::Mat1f& values, RoadRows road) {
  return std::clamp(cvRound(road.first * values.rows), 0, values.rows - 1);
}

// In evenly spaced rows, the value of the road: what lies farthest ahead, but for outliers.
std::vector<float> road_profile(const cv::Mat1f& values, RoadRows road) {
  constexpr int kRows = 24;
  const int first = first_row(values, road);
  std::vector<float> profile;
  for (int i = 0; i < kRows; ++i) {
    const float* const row = values[first + i * (values.rows - first) / kRows];
    std::vector<float> known;
    std::copy_if(row + values.cols / 4, row + values.cols - values.cols / 4, std::back_inserter(known),
                 [](float v) { return std::isfinite(v); });
    if (known.empty()) break;
    profile.push_back(quantile(known, 0.85));
  }
  return profile;
}

// How far 1 / (value + offset) is from a straight line, against its rise. A bonnet may take up the last
// quarter.
float bend_of(const std::vector<float>& profile, float offset) {
  const std::size_t half = profile.size() * 3 / 8;
  std::vector<float> inverse = profile;
  for (float& value : inverse) value = 1 / (value + offset);
  std::vector<float> slopes(half);
  for (std::size_t i = 0; i < half; ++i)
    slopes[i] = (inverse[i + half] - inverse[i]) / static_cast<float>(half);
  const float slope = quantile(slopes, 0.5);
  std::vector<float> rests(2 * half);
  for (std::size_t i = 0; i < rests.size(); ++i) rests[i] = inverse[i] - slope * static_cast<float>(i);
  const float middle = quantile(rests, 0.5);
  for (float& rest : rests) rest = std::abs(rest - middle);
  return slope > 0 ? quantile(rests, 0.6) / (slope * static_cast<float>(rests.size())) : 1;
}

// All those forms are 1 / (value + offset) for some offset, which is large for white for far. The right one
// makes the road flat.
float offset_for_flat_road(const std::vector<float>& profile) {
  constexpr std::size_t kFewestRows = 8;
  constexpr float kRoadsOwnBend = 0.002F;  // what slopes and a network's drift leave
  if (profile.size() < kFewestRows) return 0;
  const auto [nearest, farthest] = std::ranges::minmax(profile);
  float best = 0;
  float least_bend = bend_of(profile, 0) - kRoadsOwnBend;
  // From a thirtieth of the profile's span to 100 times that span.
  for (int step = -20; step <= 27; ++step) {
    const float offset = (farthest - nearest) * std::exp2(static_cast<float>(step) / 4) - nearest;
    if (const float bend = bend_of(profile, offset); offset > 0 && bend < least_bend)
      std::tie(best, least_bend) = std::pair(offset, bend);
  }
  return best;
}

}  // namespace

DepthMap inverse_of_rising_map(const DepthMap& map, RoadRows road) {
  constexpr float kNearestRoadM = 1.5;
  const std::vector<float> profile = road_profile(map.values, road);
  // Stretching puts the nearest thing at 0, where no real depth is.
  constexpr float kNearestOverRoad = 0.1F;
  const bool is_stretched =
      !profile.empty() && cv::countNonZero(map.values < kNearestOverRoad * profile[profile.size() / 2]) > 0;
  const float offset = is_stretched ? offset_for_flat_road(profile) : 0;
  cv::Mat1f inverse(map.values.size());
  std::ranges::transform(map.values, inverse.begin(), [offset](float value) { return 1 / (value + offset); });
  return {DepthMap::Kind::kRelative, inverse,
          map.may_be_metres && offset == 0 && !profile.empty() && profile.front() > kNearestRoadM};
}

void mark_zeros_as_holes(cv::Mat1f& values, RoadRows road) {
  constexpr double kMostStrayZeros = 0.002;
  const cv::Mat1f near = values.rowRange(first_row(values, road), values.rows);
  if (cv::countNonZero(near == 0) <= kMostStrayZeros * static_cast<double>(near.total())) return;
  values = values.clone();
  values.setTo(kNan, values == 0);
}

}  // namespace whiteout
