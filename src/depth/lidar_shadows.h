#pragma once

#include "depth/ground.h"
#include "depth/returns.h"

namespace whiteout {

inline constexpr float kShadowConfidence = 0.1F;

// Black paint and glass return next to nothing, but they hide the road, which would. Gives each such silence
// the depth of the few returns that stand in it.
void fill_lidar_shadows(const Intrinsics& camera, const Returns& returns, const Plane& ground, Cue& cue);

// Cells with a return, and the gaps between the rings.
cv::Mat1b heard_cells(const Cue& cue);

}  // namespace whiteout
