#pragma once

#include <span>

#include "depth/stems.h"

namespace whiteout {

// The two edges of a post in the image, in pixels from its left border.
struct PostOutline {
  int top = 0;
  cv::Vec2f clarities;  // of each edge where the post is measured: 0 if it does not stand out, and at most 1
  std::vector<cv::Vec2f> edges;  // for each row from `top` down

  [[nodiscard]] float clarity() const { return clarities[0] + clarities[1]; }
  [[nodiscard]] int end() const { return top + static_cast<int>(edges.size()); }
  [[nodiscard]] const cv::Vec2f& at(int y) const { return edges[std::clamp(y, top, end() - 1) - top]; }
  void cut_above(int y) {
    if (y <= top) return;
    edges.erase(edges.begin(), edges.begin() + (y - top));
    top = y;
  }
};

// The straightest pair of image edges near the stem. It is followed past the
// rim of the cue for as long as both edges show.
PostOutline trace_post(const cv::Mat3b& image, const Grid& grid, const Stem& stem);

// The same for a lidar's stems that stand so close that one could be traced in another's place.
std::vector<PostOutline> trace_together(const cv::Mat3b& image, const Grid& grid,
                                        std::span<const Stem> stems);

}  // namespace whiteout
