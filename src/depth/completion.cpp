#include "depth/completion.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "depth/hollows.h"
#include "depth/smoother.h"
#include "depth/snap_edges.h"

namespace whiteout {
namespace {

// What is smoothed: a weight, and that weight times each of the others.
enum Channel : std::uint8_t { kWeight, kInverseDepth, kGroundRatio, kMeasured };

// Where no cue reaches at all. It also keeps the weights clear of denormal numbers.
constexpr float kGuessWeight = 1e-12F;
constexpr float kGuessInverseDepth = 1 / 50.0F;

cv::Mat4f weigh(const Cue& cue, const Plane& ground) {
  cv::Mat4f values(cue.confidence.size());
  for (int y = 0; y < values.rows; ++y) {
    for (int x = 0; x < values.cols; ++x) {
      const float weight = cue.confidence(y, x);
      const float value = cue.inverse_depth(y, x);
      const float road = ground.at(x, y);
      values(y, x) = {weight + kGuessWeight, weight * value + kGuessWeight * kGuessInverseDepth,
                      weight * (value < road ? value / road : 1) + kGuessWeight, weight + kGuessWeight};
    }
  }
  return values;
}

// Walls, poles and trunks go on upwards from their last measurement, for as long as their colour does.
void continue_upright(const Grid& grid, const Cue& cue, const cv::Mat1b& sky, cv::Mat4f& values) {
  const std::vector<float> affinity = affinity_table(25, 0);
  for (int x = 0; x < values.cols; ++x) {
    int top = 0;
    while (top < values.rows && cue.confidence(top, x) < 0.5F) ++top;
    if (top == values.rows) continue;
    const cv::Vec4f anchor = values(top, x) / values(top, x)[kWeight];
    float strength = 0.02F;
    for (int y = top - 1; y >= 0 && sky(y, x) == 0 && strength > 1e-6F; --y) {
      const float alike = affinity[colour_distance(grid.guide(y, x), grid.guide(top, x))];
      strength *= 0.93F + 0.07F * std::min(1.0F, 2 * alike);
      if (cue.confidence(y, x) == 0)
        values(y, x) += strength * alike * cv::Vec4f(1, anchor[kInverseDepth], 1, 0);
    }
  }
}

}  // namespace

cv::Mat1f complete(const Grid& grid, const Cue& cue, const cv::Mat1b& sky,
                   const std::optional<Plane>& ground) {
  const Plane road = ground.value_or(Plane{});
  cv::Mat4f near = weigh(cue, road);
  cv::Mat4f wide = near.clone();
  continue_upright(grid, cue, sky, wide);
  smooth(make_links(grid.guide, sky, 14, 1e-3F), {2.5F, 2.5F}, near);
  cv::Mat3b calm;
  cv::medianBlur(grid.guide, calm, 3);
  smooth(make_links(calm, sky, 16, 3e-3F), {16, 24}, wide);

  cv::Mat1f dense(grid.size());
  cv::Mat1f trust(grid.size());
  cv::Mat1f lowest(grid.size());
  parallel_rows(dense.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x < dense.cols; ++x) {
        constexpr float kWideShare = 0.01F;
        const cv::Vec4f sum = near(y, x) + wide(y, x) * (kWideShare / wide(y, x)[kWeight]);
        // Nothing lies under the road, but where it is measured to dip below its plane.
        lowest(y, x) = road.at(x, y) * sum[kGroundRatio] / sum[kWeight];
        dense(y, x) = std::max(sum[kInverseDepth] / sum[kWeight], lowest(y, x));
        trust(y, x) = sky(y, x) != 0 ? 0 : 0.03F + near(y, x)[kWeight];
      }
    }
  });
  snap_edges(grid.guide, trust, dense);
  fill_hollows(grid.camera, sky, dense);
  return cv::max(dense, lowest);
}

}  // namespace whiteout
