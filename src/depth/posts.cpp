#include "depth/posts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/ramp.h"
#include "depth/lidar.h"
#include "depth/lidar_shadows.h"
#include "depth/local_planes.h"
#include "depth/unmeasured.h"

namespace whiteout {
namespace {

// Where a trunk's edges are lost among leaves, it goes on for about this many rows of the grid.
int unseen_rows(const Post& post) {
  return post.has_crown ? cvRound(std::min(1.5F * post.stem.cells_per_m, 6 * post.stem.width)) : 0;
}

// Below this row a post stands alone. Above it may carry something: at its end, or where sky shows under what
// is beside it.
int first_free_row(const Post& post, const Grid& grid, const cv::Mat1b& sky) {
  constexpr int kCarryingRows = 4;
  const int top = top_row(post, grid);
  std::array<int, 2> sky_below{};
  for (int y = post.stem.rows.start; y > top && post.stem.is_cut_off; --y) {
    const cv::Range cells = cells_of(post, grid, y);
    const std::array is_sky{sky(y, std::max(cells.start - 3, 0)) != 0,
                            sky(y, std::min(cells.end + 2, sky.cols - 1)) != 0};
    for (int side = 0; side < 2; ++side) {
      if (sky_below[side] >= 3 && (!is_sky[side] || sky_below[1 - side] >= 3)) return y;
      sky_below[side] += is_sky[side] ? 1 : 0;
    }
  }
  return post.has_crown ? top + kCarryingRows : top;
}

// Silence beside a post is its shadow, and does not mean that all is far there. The lasers are out of line by
// some centimetres.
bool is_posts_return(const Stem& stem, int y, float off_cells, float value) {
  return value <= kBeyondLidarRange || (off_cells <= stem.width / 2 + 1.5F + 0.05F * stem.cells_per_m &&
                                        stem.is_as_near_as(value) && !stem.is_laden_at(y));
}

// With those that blend it into its background.
bool is_posts_match(const Stem& stem, int y, float off_cells, float value) {
  const bool is_blend = value < stem.inverse_depth && value > 0.75F * stem.inverse_depth;
  return off_cells <= stem.width / 2 + 3 && (is_blend || stem.is_as_near_as(value)) && !stem.is_laden_at(y);
}

void drop_measurements(const Stem& stem, Cue& cue) {
  const float reach_cells = stem.width / 2 + 7.5F;
  const cv::Range rows = stem.is_matched ? cv::Range(stem.rows.start + 1, stem.foot)
                                         : cv::Range(std::max(0, stem.rows.start - 3), stem.rows.end);
  const auto is_posts = stem.is_matched ? is_posts_match : is_posts_return;
  for (int y = rows.start; y < rows.end; ++y) {
    const float middle = stem.x_at(y);
    const int end = std::min(cvCeil(middle + reach_cells), cue.confidence.cols);
    for (int x = std::max(0, cvCeil(middle - reach_cells)); x < end; ++x) {
      if (is_posts(stem, y, std::abs(static_cast<float>(x) - middle), cue.inverse_depth(y, x)))
        cue.confidence(y, x) = 0;
    }
  }
}

// Above the rows in which stereo shows a post alone, it is still too wide. What surely goes on to the side
// hangs on it.
void drop_spill_above(const Post& post, const Grid& grid, Cue& cue) {
  constexpr int kSpillCells = 4;
  constexpr float kSureMatch = 0.15F;
  const auto is_near = [&](int x, int y, float least) {
    return x >= 0 && x < cue.confidence.cols && cue.confidence(y, x) > least &&
           post.stem.is_as_near_as(cue.inverse_depth(y, x));
  };
  for (int y = top_row(post, grid); y <= post.stem.rows.start; ++y) {
    const cv::Range cells = cells_of(post, grid, y);
    for (const auto& [edge, side] : {std::pair(cells.start, -1), {cells.end - 1, 1}}) {
      if (is_near(edge + side * kSpillCells, y, kSureMatch)) continue;
      for (int i = 1; i <= 2 * kSpillCells; ++i) {
        const int x = edge + side * i;
        if (is_near(x, y, 0) && (i < kSpillCells || !is_near(x, y, kSureMatch))) cue.confidence(y, x) = 0;
      }
    }
  }
}

// A patch of the post's colour, or its shadow in the scan, may have carried its depth into the background.
void drop_stand_ins(const Stem& stem, int y, cv::Range cells, Cue& cue) {
  constexpr int kBeside = 10;
  for (int x = std::max(0, cells.start - kBeside); x < std::min(cells.end + kBeside, cue.confidence.cols);
       ++x) {
    if (cue.confidence(y, x) <= std::max(kSurestStandIn, kShadowConfidence) &&
        stem.is_as_near_as(cue.inverse_depth(y, x)))
      cue.confidence(y, x) = 0;
  }
}

void draw_sign(const Post& post, const Grid& grid, cv::Mat1f& depth_m) {
  constexpr int kBits = 4;
  std::vector<cv::Point> corners;
  corners.reserve(post.sign.size());
  for (const cv::Point2f& at : post.sign) corners.emplace_back(grid.pixel_at(at) * (1 << kBits));
  if (!corners.empty()) cv::fillConvexPoly(depth_m, corners, 1 / post.stem.inverse_depth, cv::LINE_8, kBits);
}

// Roots make near and far meet half way.
void draw_row(const cv::Vec2f& edges, float inverse_depth, float opacity, std::span<float> depth_m) {
  const int end = std::min(static_cast<int>(depth_m.size()), cvCeil(edges[1]));
  for (int x = std::max(0, cvFloor(edges[0])); x < end; ++x) {
    const float share =
        std::min(edges[1], static_cast<float>(x + 1)) - std::max(edges[0], static_cast<float>(x));
    const float root = blend_of(1 / std::sqrt(depth_m[x]), std::sqrt(inverse_depth), opacity * share);
    depth_m[x] = std::min(depth_m[x], 1 / (root * root));
  }
}

}  // namespace

int top_row(const Post& post, const Grid& grid) { return post.outline.top / cvRound(grid.step.y); }

cv::Range cells_of(const Post& post, const Grid& grid, int row) {
  const cv::Vec2f edges = post.outline.at(row * cvRound(grid.step.y)) / grid.step.x;
  const int first = std::clamp(cvRound(edges[0]), 0, grid.size().width - 1);
  return {first, std::clamp(cvRound(edges[1]), first + 1, grid.size().width)};
}

cv::Mat1b lift_posts(const std::vector<Post>& posts, const Grid& grid, cv::Mat1b& sky, Cue& cue) {
  cv::Mat1b lifted(sky.size(), 0);
  for (const Post& post : posts) {
    drop_measurements(post.stem, cue);
    if (post.stem.is_matched) drop_spill_above(post, grid, cue);
    for (int y = first_free_row(post, grid, sky); y < post.stem.foot; ++y) {
      const cv::Range cells = cells_of(post, grid, y);
      if (!post.stem.is_laden_at(y)) std::fill(lifted[y] + cells.start, lifted[y] + cells.end, 255);
    }
  }
  if (!posts.empty()) sky &= ~lifted;
  return lifted;
}

void plant_posts(const std::vector<Post>& posts, const Grid& grid, const cv::Mat1b& lifted,
                 const cv::Mat1b& sky, Cue& cue) {
  const cv::Mat1b lifted_or_sky = lifted | sky;
  for (const Post& post : posts) {
    const int top = std::max(0, top_row(post, grid) - unseen_rows(post) / 3);
    if (post.has_crown) flank_trunk(post.stem, top, sky, cue);
    for (int y = top; y < post.stem.foot; ++y) {
      const cv::Range cells = cells_of(post, grid, y);
      if (lifted_or_sky(y, cells.start) != 0) drop_stand_ins(post.stem, y, cells, cue);
      for (int x = cells.start; x < cells.end; ++x) {
        cue.inverse_depth(y, x) = post.stem.inverse_depth;
        cue.confidence(y, x) = lifted_or_sky(y, x) == 0 ? 0.4F : 0;
      }
    }
  }
}

void fill_behind_posts(const cv::Mat1b& lifted, cv::Mat1f& inverse_depth) {
  for (int y = 0; y < lifted.rows; ++y) {
    const uchar* const row = lifted[y];
    const uchar* const last = row + lifted.cols;
    for (const uchar* first = std::find(row, last, 255); first != last; first = std::find(first, last, 255)) {
      const auto start = static_cast<int>(first - row);
      const auto end = static_cast<int>((first = std::find(first, last, 0)) - row);
      const float behind = std::min(inverse_depth(y, std::max(start - 1, 0)),
                                    inverse_depth(y, std::min(end, lifted.cols - 1)));
      std::fill(inverse_depth[y] + start, inverse_depth[y] + end, behind);
    }
  }
}

void draw_posts(const std::vector<Post>& posts, const Grid& grid, cv::Mat1f& depth_m) {
  for (const Post& post : posts) {
    draw_sign(post, grid, depth_m);
    const int unseen = unseen_rows(post) * cvRound(grid.step.y);
    for (int y = std::max(0, post.outline.top - unseen); y < post.outline.end(); ++y) {
      const float opacity = ramp(static_cast<float>(unseen + 1), 0, static_cast<float>(post.outline.top - y));
      draw_row(post.outline.at(y), post.stem.inverse_depth, opacity, {depth_m[y], depth_m[y] + depth_m.cols});
    }
  }
}

}  // namespace whiteout
