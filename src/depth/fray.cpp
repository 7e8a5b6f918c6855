#include "depth/fray.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "core/wide_loops.h"
#include "depth/leaves.h"

namespace whiteout {
namespace {

// Where the road is nearer than this, so is all else, and no ramp is deep enough to show.
constexpr float kFrayedFromM = 15;

// Of the ramp that each cell lies on, as roots of the inverse depth.
struct RampEnds {
  cv::Mat1f near;
  cv::Mat1f far;
};

// They have half the size, as `leaves` has. Only a broad stretch of leaves can be the near end, or specks
// would gather round each pole and car that stands before some.
RampEnds find_ramp_ends(const cv::Mat1f& root, const cv::Mat1b& kept, const cv::Mat1b& leaves) {
  RampEnds ends{cv::Mat1f(leaves.size()), cv::Mat1f(leaves.size())};
  for (int y = 0; y < leaves.rows; ++y) {
    for (int x = 0; x < leaves.cols; ++x) {
      const float own = root(2 * y, 2 * x);
      const bool is_kept = kept(2 * y, 2 * x) != 0;
      ends.near(y, x) = is_kept || leaves(y, x) < 255 ? 0 : own;
      ends.far(y, x) = is_kept ? 1 : own;
    }
  }
  cv::morphologyEx(ends.near, ends.near, cv::MORPH_OPEN, reach(2, 1));
  cv::dilate(ends.near, ends.near, reach(4, 2));
  cv::erode(ends.far, ends.far, reach(4, 2));
  return ends;
}

// A white sign before leaves passes for some, as its lettering is rough. It has half the size.
cv::Mat1b round_white_things(const cv::Mat3b& colour, const cv::Mat1b& kept) {
  cv::Mat1b blue;
  cv::extractChannel(colour, blue, 0);
  cv::Mat1b white;
  cv::blur(halved(blue.setTo(0, kept)), white, {5, 5});
  cv::dilate(white > 170, white, reach(2, 2));
  return white;
}

// A gentle ramp may be a hedge along the road, the more so where stereo is sure of it.
void spare_gentle_ramps(const RampEnds& ends, const Cue& matched, cv::Mat1b& leaves) {
  cv::Mat1f sure(leaves.size(), 0.0F);
  const int rows = std::min(2 * leaves.rows, matched.confidence.rows);
  if (!matched.empty()) cv::blur(halved(matched.confidence.rowRange(0, rows)), sure, {3, 3});
  for (int y = 0; y < leaves.rows; ++y) {
    for (int x = 0; x < leaves.cols; ++x) {
      if (leaves(y, x) == 0) continue;
      const float steepness = (ends.near(y, x) / ends.far(y, x) - 1) / (1 + 3 * ramp(0.1F, 0.4F, sure(y, x)));
      leaves(y, x) = as_level(as_share(leaves(y, x)) * ramp(0.05F, 0.14F, steepness));
    }
  }
}

// How much lighter each cell is than those round it, and how much they usually differ.
struct Grain {
  cv::Mat1b light;
  cv::Mat1b mean;
  cv::Mat1b spread;
};

Grain find_grain(const cv::Mat3b& guide) {
  Grain grain;
  cv::cvtColor(guide, grain.light, cv::COLOR_BGR2GRAY);
  cv::blur(grain.light, grain.mean, {5, 5});
  cv::absdiff(grain.light, grain.mean, grain.spread);
  cv::blur(grain.spread, grain.spread, {7, 7});
  return grain;
}

WHITEOUT_WIDE_LOOPS void fray_cells(int count, const float* root, const RampEnds& ends, const Grain& grain,
                                    const uchar* leaves, float* __restrict inverse_depth) {
  const float* const nears = ends.near[0];
  const float* const fars = ends.far[0];
  const uchar* const light = grain.light[0];
  const uchar* const mean = grain.mean[0];
  const uchar* const spread = grain.spread[0];
  for (int i = 0; i < count; ++i) {
    const float far = wide::lesser(fars[i], root[i]);
    const float span = wide::greater(nears[i], root[i]) - far + 1e-6F;
    const float along = (root[i] - far) / span;
    // A light cell is as often a sunlit leaf as a gap, so it says less.
    const float darker = wide::within(
        -1, 1.8F, static_cast<float>(mean[i] - light[i]) / (static_cast<float>(spread[i]) + 1.5F));
    const float between = wide::ramp(0.04F, 0.25F, along) * wide::ramp(1, 0.75F, along);
    const float to = wide::ramp(0.15F, 0.85F, along + (0.04F + 0.3F * darker) * between);
    const float move = as_share(leaves[i]) * (to - along) * span;
    inverse_depth[i] += move * (2 * root[i] + move);
  }
}

}  // namespace

void fray_foliage(const Grid& grid, const Evidence& evidence, const cv::Mat1b& bonnet, const cv::Mat1b& kept,
                  cv::Mat1f& inverse_depth) {
  if (!evidence.ground || evidence.is_assumed) return;
  const Plane& ground = *evidence.ground;
  const float last_row = ground.horizon_at(grid.camera.cx) + 1 / (kFrayedFromM * ground.per_y);
  const Grid top = top_of(grid, static_cast<int>(std::clamp<double>(last_row, 1, grid.size().height)));
  const cv::Range rows(0, top.size().height);
  const auto height_m = static_cast<float>(ground.height_m(grid.camera));
  const auto rise_m = [&](cv::Point cell) {
    return height_m * (1 - ground.at(cell.x, cell.y) / inverse_depth(cell));
  };
  cv::Mat1b leaves = find_leaves(top.colour, roughness(colour_steps(top.guide)),
                                 {camera_tint(grid.colour, bonnet), evidence.class_ids, kept, rise_m});
  // A crown's deepest shade has no colour, and a lone green speck is no crown.
  cv::blur(leaves, leaves, {7, 7});
  leaves.convertTo(leaves, CV_8U, 1 / 0.3, -255 * 0.15 / 0.3);
  // Grass does recede evenly.
  for (int y = 0; y < leaves.rows; ++y) {
    for (int x = 0; x < leaves.cols; ++x) {
      if (leaves(y, x) > 0)
        leaves(y, x) = as_level(as_share(leaves(y, x)) * ramp(0.25F, 0.5F, rise_m({2 * x, 2 * y})));
    }
  }
  cv::Mat1f root;
  cv::sqrt(inverse_depth.rowRange(rows), root);
  RampEnds ends = find_ramp_ends(root, kept, leaves & ~round_white_things(top.colour, kept.rowRange(rows)));
  spare_gentle_ramps(ends, evidence.matched, leaves);
  for (cv::Mat* half : std::array<cv::Mat*, 3>{&ends.near, &ends.far, &leaves})
    cv::resize(*half, *half, root.size());
  leaves.setTo(0, kept.rowRange(rows));
  fray_cells(static_cast<int>(root.total()), root[0], ends, find_grain(top.guide), leaves[0],
             inverse_depth[0]);
}

}  // namespace whiteout
