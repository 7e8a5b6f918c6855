#pragma once

#include "depth/evidence.h"

namespace whiteout {

// Masks of cells.
struct Sky {
  cv::Mat1b cells;   // show only sky
  cv::Mat1b houses;  // are as white and blank, and are no sky
};

Sky find_sky(const Grid& whole, const Evidence& evidence);

}  // namespace whiteout
