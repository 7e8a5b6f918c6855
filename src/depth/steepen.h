#pragma once

#include "depth/stems.h"

namespace whiteout {

// Above a lidar's rim, a near post and what hangs on it run out into a background of their own colour, as a
// black signal does into dark leaves. So near, that looks like smoke, and the ramp is made an edge half way.
void steepen_beside(const Stem& stem, const cv::Mat1b& sky, cv::Mat1f& inverse_depth);

}  // namespace whiteout
