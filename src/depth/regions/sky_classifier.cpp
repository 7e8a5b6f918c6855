#include "depth/regions/sky_classifier.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "core/wide_loops.h"
#include "scene/smoother.h"

namespace whiteout {
namespace {

WHITEOUT_WIDE_LOOPS void add_weighted(int count, const uchar* levels, float weight, float* __restrict sums) {
  for (int i = 0; i < count; ++i) sums[i] += weight * static_cast<float>(levels[i]);
}

}  // namespace

cv::Mat1f weigh_features(const SkyFeatures& features, int first, std::span<const float> weights) {
  cv::Mat1f log_odds(features.under_horizon.size());
  for (int y = 0; y < log_odds.rows; ++y) {
    std::fill_n(log_odds[y], log_odds.cols, weights.back());
    for (int i = 0; i + 1 < std::ssize(weights); ++i)
      add_weighted(log_odds.cols, features.planes[first + i][y], weights[i] / 255, log_odds[y]);
  }
  return log_odds;
}

void average_over_areas(const SkyFeatures& features, cv::Mat1f& values) {
  const float reach_cells = 30 + 40 * features.day;
  smooth(make_links(features.edges, {}, 2 + 2 * features.day, 1e-5F), {reach_cells, reach_cells}, 2, values);
}

Grid sky_rows_of(const Grid& grid, const Plane& ground) {
  const double lowest =
      std::max(ground.horizon_at(0), ground.horizon_at(grid.size().width)) + 0.04 * grid.camera.fy;
  return top_of(grid, static_cast<int>(std::clamp<double>(lowest, 1, grid.size().height)));
}

SkyFeatures describe_sky(const Grid& top, const Measurements& measured, const Plane& ground,
                         std::span<const float> first_round) {
  SkyFeatures features = find_sky_features(top, measured, ground);
  cv::Mat1f log_odds = weigh_features(features, 0, first_round);
  average_over_areas(features, log_odds);
  add_context(top, log_odds, features);
  return features;
}

}  // namespace whiteout
