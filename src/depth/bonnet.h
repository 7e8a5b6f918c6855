#pragma once

#include "depth/evidence.h"

namespace whiteout {

inline constexpr float kBonnetDepthM = 1.8F;

// How much each cell belongs to the car's own bonnet, 0 to 1; empty if none is in view.
cv::Mat1f find_bonnet(const Grid& grid, const Evidence& evidence);

}  // namespace whiteout
