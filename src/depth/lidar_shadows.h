#pragma once

#include <Eigen/Core>

#include "depth/ground.h"

namespace whiteout {

inline constexpr float kShadowConfidence = 0.1F;

// Black paint and glass return next to nothing, but they hide the road, which would. Gives each such silence
// the depth of the few returns that stand in it. `lidar_at` is the sensor's place in the camera's axes.
void fill_lidar_shadows(const Intrinsics& camera, const Eigen::Vector3d& lidar_at, const Plane& ground,
                        Cue& cue);

// Cells with a return, and the gaps between the rings.
cv::Mat1b heard_cells(const Cue& cue);

}  // namespace whiteout
