#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// The image cut into connected patches of like colour.
struct Patches {
  cv::Mat1i index;  // 0 to count - 1
  int count = 0;
};

// By Felzenszwalb and Huttenlocher's (2004) merging, with no patch over `most_cells`.
Patches find_patches(const cv::Mat3b& colour, int most_cells);

}  // namespace whiteout
