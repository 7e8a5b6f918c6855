#include "depth/completion.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/wide_loops.h"
#include "depth/blank_walls.h"
#include "depth/hollows.h"
#include "depth/like_colours.h"
#include "depth/road_level.h"
#include "depth/smoother.h"
#include "depth/snap_edges.h"
#include "depth/unbacked_steps.h"
#include "depth/unmeasured.h"
#include "depth/upright_edges.h"

namespace whiteout {
namespace {

// What is smoothed: a weight, and that weight times each of the others.
enum Channel : std::uint8_t { kWeight, kInverseDepth, kOverGround, kOnRoad };

// Where no cue reaches at all. It also keeps the weights clear of denormal numbers.
constexpr float kGuessWeight = 1e-12F;
constexpr float kGuessInverseDepth = 1 / 50.0F;

constexpr float kFarthestSolid = 1 / 400.0F;  // no sensor here measures beyond

cv::Mat4f weigh(const Cue& cue, const Plane& ground, const cv::Mat1b& things) {
  const cv::Mat1b is_road = find_road(cue, ground, things);
  cv::Mat4f values(cue.confidence.size());
  parallel_rows(values.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x < values.cols; ++x) {
        const float weight = cue.confidence(y, x);
        const float value = cue.inverse_depth(y, x);
        const float road = ground.at(x, y);
        // A known thing stands on the road wherever that is, and its wheels or feet are not bent into the
        // plane.
        const float highest = things(y, x) != 0 ? -0.1F * std::max(road, 0.0F) : 0;
        const float over = is_road(y, x) != 0 ? value - road : std::min(value - road, highest);
        values(y, x) = {weight + kGuessWeight, weight * value + kGuessWeight * kGuessInverseDepth,
                        weight * over, is_road(y, x) != 0 ? weight : 0};
      }
    }
  });
  return values;
}

// For each column, the first row with a measurement near it.
std::vector<int> measured_tops(const cv::Mat4f& near, const cv::Mat1b& sky) {
  std::vector<int> tops(near.cols, 0);
  for (int y = 0; y < near.rows && std::ranges::max(tops) == y; ++y) {
    for (int x = 0; x < near.cols; ++x) {
      if (tops[x] == y && (near(y, x)[kWeight] < 0.025F || sky(y, x) != 0)) ++tops[x];
    }
  }
  return tops;
}

// The cells near a sideways step in the measured depth, and all above them.
cv::Mat1b above_steps(const cv::Mat4f& near, const cv::Mat1b& sky) {
  constexpr int kSide = 3;
  cv::Mat1b steps(near.size(), 0);
  for (int y = near.rows - 2; y >= 0; --y) {
    const cv::Vec4f* const cells = near[y];
    const uchar* const below = steps[y + 1];
    uchar* const row = steps[y];
    for (int x = kSide, end = near.cols - kSide; x < end; ++x) {
      const cv::Vec4f& left = cells[x - kSide];
      const cv::Vec4f& right = cells[x + kSide];
      const float a = left[kInverseDepth] * right[kWeight];
      const float b = right[kInverseDepth] * left[kWeight];
      const uchar is_step = std::max(a, b) > 1.35F * std::min(a, b) ? 255 : 0;
      row[x] = std::min(left[kWeight], right[kWeight]) < 0.025F ? below[x] : is_step;
    }
  }
  cv::dilate(steps, steps, reach(2, 2));
  return steps.setTo(0, outlined_by_sky(sky));
}

// Walls, poles and trunks go on upwards from their last measurement, for as long as their colour does.
// `near` is the smoothed cue; the continuation is added to `wide`. The higher up, the less a column knows,
// and the more it is tied to its neighbours: a crown is wider than its trunk.
void continue_upright(const Grid& grid, const cv::Mat1b& sky, const cv::Mat4f& near,
                      const std::vector<int>& tops, cv::Mat4f& wide, Links& links) {
  const std::vector<float> affinity = affinity_table(25, 0);
  std::vector<float> strengths(near.cols, 0.02F);
  for (int y = std::min(near.rows, 2 * std::ranges::max(tops)) - 1; y >= 0; --y) {
    for (int x = 0; x < near.cols; ++x) {
      const int top = tops[x];
      if (y >= 2 * top) continue;
      cv::Vec4f& cell = wide(y, x);
      if (y < top) {
        const float height = std::min(static_cast<float>(top - y) / 8, 4.0F);
        links.right(y, x) *= 1 + height * height * links.right(y, x);
        if (sky(y, x) != 0) strengths[x] = 0;
      }
      if (const int anchor = top + 2; y < top && anchor < near.rows && strengths[x] > 1e-6F) {
        const float alike = affinity[colour_distance(grid.guide(y, x), grid.guide(anchor, x))];
        strengths[x] *= 0.93F + 0.07F * std::min(1.0F, 2 * alike);
        cell += strengths[x] * alike *
                cv::Vec4f(1, near(anchor, x)[kInverseDepth] / near(anchor, x)[kWeight], 0, 0);
      }
      // A mean of inverse depths leans to the nearest, and would lay a plume over each pole.
      cell *= 0.1F * cell[kWeight] / (cell[kInverseDepth] + 0.06F * cell[kWeight]);
    }
  }
}

// Above the horizon what is near is mostly slim, and the little that leaks past its edge would outweigh all
// that is measured on a blank wall behind it. The rows that `continue_upright` has weighed are left alone.
void quieten_near_things(const Grid& grid, const std::vector<int>& tops, cv::Mat4f& wide) {
  constexpr float kNear = 1 / 16.0F;
  for (int y = 0; y < std::min<double>(wide.rows, grid.camera.cy); ++y) {
    for (int x = 0; x < wide.cols; ++x) {
      cv::Vec4f& cell = wide(y, x);
      const float share = kNear * cell[kWeight] / cell[kInverseDepth];
      if (share < 1 && y >= 2 * tops[x]) cell *= share * share;
    }
  }
}

// One row of what the two smoothings agree on.
WHITEOUT_WIDE_LOOPS void merge_scales(int width, const float* near, const float* broad, float road_at_0,
                                      float road_per_x, float* __restrict dense, float* __restrict lowest,
                                      float* __restrict on_road, float* __restrict weight) {
  for (int x = 0; x < width; ++x) {
    const float per_weight = 1 / broad[4 * x + kWeight];
    // Far away, a measurement is mostly noise.
    const float noise = 0.006F / std::max(broad[4 * x + kInverseDepth] * per_weight, kFarthestSolid);
    const float share = 0.02F + noise * noise * noise;
    weight[x] = near[4 * x + kWeight];
    const float per_total = 1 / (weight[x] + share);
    const auto mean = [&](Channel c) {
      return (near[4 * x + c] + broad[4 * x + c] * per_weight * share) * per_total;
    };
    // Nothing lies under the road, but where it is measured to dip below its plane.
    const float road = road_at_0 + road_per_x * static_cast<float>(x) + mean(kOverGround);
    const float least = road > kFarthestSolid ? road : kFarthestSolid;
    const float own = mean(kInverseDepth);
    lowest[x] = least;
    dense[x] = own > least ? own : least;
    on_road[x] = wide::within(0, 1, 4 * mean(kOnRoad) - 2.5F);
  }
}

// The median takes spurs from a texture. What is real is either broad or tall.
void trim_spurs(cv::Mat1f& inverse_depth) {
  cv::Mat tall;
  cv::morphologyEx(inverse_depth, tall, cv::MORPH_OPEN, reach(0, 4));
  cv::morphologyEx(inverse_depth, inverse_depth, cv::MORPH_OPEN, reach(1, 1));
  cv::max(tall, cv::Mat(inverse_depth), tall);
  inverse_depth = tall;
}

// A depth edge that no edge of the image backs is a guess, and shows less when soft. Roots make near and far
// meet half way.
void soften(const Links& links, cv::Mat1f& inverse_depth) {
  cv::sqrt(inverse_depth, inverse_depth);
  smooth(links, {1, 4}, 1, inverse_depth);
  inverse_depth = inverse_depth.mul(inverse_depth);
}

}  // namespace

cv::Mat1f complete(const Grid& grid, Cue& cue, const cv::Mat1b& sky, const cv::Mat1b& things,
                   const std::optional<Plane>& ground, Matched matched) {
  const CueRim rim(cue);
  const Plane road = ground.value_or(Plane{});
  flank_posts(rim, grid, sky, cue);
  cv::Mat4f near = weigh(cue, road, things);
  cv::Mat4f wide = near.clone();
  Links wide_links;
  const cv::Mat1b segments = sky | things;
  side_by_side({[&] {
                  smooth(make_links(grid.guide, segments, 14, 1e-3F), {3, 5}, 1, near);
                },
                [&] {
                  cv::Mat3b calm;
                  cv::medianBlur(grid.guide, calm, 3);
                  wide_links = make_links(calm, segments, 16, 1e-3F);
                }});
  cv::Mat1b by_upright;
  cv::dilate(cut_upright_edges(grid.guide, above_steps(near, sky), wide_links), by_upright, reach(12, 3));
  const std::vector<int> tops = measured_tops(near, sky);
  continue_upright(grid, sky, near, tops, wide, wide_links);
  quieten_near_things(grid, tops, wide);
  smooth(wide_links, {14, 28}, 2, wide);

  cv::Mat1f dense(grid.size());
  Cue votes{cv::Mat1f(grid.size()), cv::Mat1f(grid.size())};
  cv::Mat1f lowest(grid.size());
  cv::Mat1f on_road(grid.size());
  parallel_rows(dense.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      float* const values = votes.inverse_depth[y];
      float* const weights = votes.confidence[y];
      merge_scales(dense.cols, near[y]->val, wide[y]->val, road.at(0, y), road.per_x, dense[y], lowest[y],
                   on_road[y], weights);
      for (int x = 0; x < dense.cols; ++x) {
        // Beside a sure post, smoothing has made a halo, so there a measurement votes as it came. Elsewhere
        // that would fray the outlines of dark cars.
        const bool is_raw = by_upright(y, x) != 0 && cue.confidence(y, x) > 0.02F;
        values[x] = is_raw ? std::max(cue.inverse_depth(y, x), lowest(y, x)) : dense(y, x);
        weights[x] = sky(y, x) != 0 ? 0
                     : is_raw       ? std::sqrt(std::min(cue.confidence(y, x), 0.2F))
                                    : 0.02F + 0.6F * weights[x];
      }
    }
  });
  snap_edges(grid.guide, things, votes, dense);
  fill_hollows(grid.camera, sky, dense);
  trim_spurs(dense);
  if (matched != Matched::kNone) tie_blank_walls(grid, sky, wide_links);
  soften(wide_links, dense);
  cv::Mat1b doubt = doubt_in_cells(rim, dense);
  if (matched == Matched::kAll)
    doubt = cv::max(doubt, doubt_at_unbacked_steps(grid.guide, segments, dense).setTo(0, things));
  share_among_like_colours(grid.guide, sky, doubt, dense);
  // Smoothing bends a slanted surface, so the road is taken from its plane and its smoothed height over that.
  for (int y = 0; y < dense.rows; ++y) {
    for (int x = 0; x < dense.cols; ++x)
      dense(y, x) = lowest(y, x) + std::max(dense(y, x) - lowest(y, x), 0.0F) * (1 - on_road(y, x));
  }
  return dense;
}

}  // namespace whiteout
