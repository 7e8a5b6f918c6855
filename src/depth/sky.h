#pragma once

#include "depth/evidence.h"

namespace whiteout {

// The cells that show only sky, as a mask.
cv::Mat1b find_sky(const Grid& whole, const Evidence& evidence);

}  // namespace whiteout
