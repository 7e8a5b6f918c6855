#pragma once

#include "scene/grid.h"

namespace whiteout {

// What one sensor says about the cells of the grid.
struct SparseDepth {
  cv::Mat1f inverse_depth;  // 1/m; 0 where nothing is measured
  cv::Mat1f confidence;     // 0 to 1, that the value is of the surface which the camera sees; 0 likewise
  float sigma = 0;          // the noise of a value that is, in 1/m

  static SparseDepth blank(cv::Size size) { return {cv::Mat1f::zeros(size), cv::Mat1f::zeros(size)}; }
  // From a depth in metres that is sure in every cell.
  static SparseDepth of_whole(const cv::Mat1f& depth_m);
  [[nodiscard]] bool empty() const { return confidence.empty(); }

  // For each cell, the least inverse depth that is measured in the window round it; huge if none is.
  [[nodiscard]] cv::Mat1f farthest_within(const cv::Mat& window) const;
};

// For each cell, about the inverse depth of what lies close by to its left, to its right and above it, all at
// once: the frame, if the cell is in a window. It falls to 0 at `reach_m` from them.
cv::Mat1f framing_depth(const cv::Mat1f& inverse_depth, const Intrinsics& camera, cv::Size2f reach_m);

// Whether two inverse depths are those of different surfaces.
inline bool is_much_nearer(float a, float b) { return a > 1.15F * b + 0.005F; }

}  // namespace whiteout
