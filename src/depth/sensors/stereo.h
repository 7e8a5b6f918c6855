// A stereo matcher answers everywhere, also where it cannot know. Here its answers get a confidence.
#pragma once

#include "dataset/frame.h"
#include "depth/sensors/sparse_depth.h"

namespace whiteout {

struct StereoGeometry {
  double disparity_at_1_m = 0;  // in cells
  bool is_right = false;        // the view is the right camera's
};

struct StereoDepth {
  SparseDepth depth;    // with the strips that near things hide from the other camera given to the background
  cv::Mat1b has_match;  // of its own, however doubtful
  StereoGeometry geometry;
  std::optional<double> matched_share;  // of the cells, by our matcher
};

// Matches the frame's image against its partner. Throws FileError if left and right are swapped.
StereoDepth match_stereo(const Frame& frame, const Grid& grid);

// From the disparity that a dataset ships.
StereoDepth stereo_of_map(const SparseDepth& map, const Frame& frame, const Grid& grid);

// Without islands, and without matches in the margin that the other camera does not see.
SparseDepth without_false_matches(const SparseDepth& matches, const StereoGeometry& geometry);

}  // namespace whiteout
