#include "depth/backdrop_gaps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "depth/backdrops.h"

namespace whiteout {
namespace {

class WayDown {
 public:
  WayDown(const Grid& grid, const Cue& backdrops, const Cue& fused)
      : leafy_(grid.size()), is_wall_(wholly_on(backdrops)) {
    std::transform(grid.guide[0], grid.guide[0] + leafy_.total(), leafy_[0], [](const cv::Vec3b& bgr) {
      return as_level(ramp(0, 12, static_cast<float>(bgr[1] - bgr[0])));
    });
    cv::blur(leafy_, leaves_round_, {5, 5});
    cv::Mat1b by_leaves;
    cv::dilate(leafy_ > 200, by_leaves, reach(4, 4));
    is_solid_ = (fused.confidence > 0.15) & ~by_leaves & ~is_wall_;
  }

  void to_bushes(int x, const Cue& fused, Cue& backdrops) const {
    constexpr int kTallestGap = 20;
    for (int bush = 0, start = 0; bush < leafy_.rows; ++bush) {
      if (leaves_round_(bush, x) <= 200) continue;
      float level = 0;
      for (int y = std::max(start, bush - kTallestGap); y < bush; ++y) {
        if (is_wall_(y, x) != 0) level = backdrops.inverse_depth(y, x);
        if (is_solid_(y, x) != 0 && stands_before(fused.inverse_depth(y, x), level)) level = 0;
        const float share = 1 - static_cast<float>(leafy_(y, x)) / 255;
        if (level == 0 || share <= backdrops.confidence(y, x)) continue;
        backdrops.confidence(y, x) = share;
        backdrops.inverse_depth(y, x) = level;
      }
      start = bush;
    }
  }

  // The wall's own cells are in it, or what lies under them would be filled as a hollow.
  void to_far_return(int x, const Cue& backdrops, const Cue& ranged, Cue& fused) const {
    constexpr int kTallestGap = 26;
    int top = 0;
    while (top < leafy_.rows && is_wall_(top, x) == 0) ++top;
    for (int y = top, wall = top; y < std::min(leafy_.rows, wall + kTallestGap); ++y) {
      if (is_wall_(y, x) != 0) wall = y;
      if (stands_before(fused.inverse_depth(y, x), backdrops.inverse_depth(wall, x))) {
        if (is_solid_(y, x) != 0) return;
      } else if (ranged.confidence(y, x) > 0) {
        const cv::Rect gap(x, top, 1, y - top);
        if (gap.empty()) return;
        const cv::Mat1b is_bare = leafy_(gap) <= 128;
        fused.inverse_depth(gap).setTo(ranged.inverse_depth(y, x), is_bare);
        fused.confidence(gap).setTo(0.5, is_bare);
        return;
      }
    }
  }

  // Going down column by column leaves stripes beside those that reach a bush. What keeps the wall's colour
  // for longer may be something else.
  void close_stripe(cv::Point wall, int side, const cv::Mat3b& guide, Cue& backdrops) const {
    constexpr int kWidestStripe = 24;
    const auto at = [&](int i) { return wall + cv::Point(side * i, 0); };
    const auto likeness = [&](int i) {
      return ramp(50, 25, static_cast<float>(colour_distance(guide(at(i)), guide(wall))));
    };
    // At the wall's edge, its colour is a blend with its neighbour's.
    if (!at(-2).inside({{}, guide.size()}) || likeness(-2) < 1) return;
    int end = 1;
    for (; at(end).inside({{}, guide.size()}) && backdrops.confidence(at(end)) < 1 &&
           is_solid_(at(end)) == 0 && (likeness(end) > 0 || leafy_(at(end)) > 50);
         ++end) {
      if (end == kWidestStripe) return;
    }
    for (int i = 1; i < end; ++i) {
      if (likeness(i) <= backdrops.confidence(at(i))) continue;
      backdrops.confidence(at(i)) = likeness(i);
      backdrops.inverse_depth(at(i)) = backdrops.inverse_depth(wall);
    }
  }

 private:
  cv::Mat1b leafy_;  // how surely a cell has the green or yellow of leaves
  cv::Mat1b leaves_round_;
  cv::Mat1b is_wall_;
  cv::Mat1b is_solid_;
};

}  // namespace

void follow_backdrops_down(const Grid& grid, Cue& backdrops, Evidence& evidence) {
  if (backdrops.empty()) return;
  const WayDown way(grid, backdrops, evidence.fused);
  for (int x = 0; x < grid.size().width; ++x) {
    way.to_bushes(x, evidence.fused, backdrops);
    if (!evidence.ranged.empty()) way.to_far_return(x, backdrops, evidence.ranged, evidence.fused);
  }
  std::vector<cv::Point> walls;
  cv::findNonZero(wholly_on(backdrops), walls);
  for (const cv::Point wall : walls) {
    for (const int side : {-1, 1}) way.close_stripe(wall, side, grid.guide, backdrops);
  }
}

}  // namespace whiteout
