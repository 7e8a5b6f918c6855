#pragma once

#include "dataset/frame.h"
#include "depth/ground.h"
#include "depth/returns.h"

namespace whiteout {

inline constexpr float kBeyondLidarRange = 1 / 160.0F;  // inverse depth

// Without points if the frame has no scan.
Returns returns_ahead(const Frame& frame, const cv::Mat3b& image);

// The nearest return in each cell.
Cue project_lidar(const Returns& returns, const Grid& grid);

// Drops returns that the lidar got from round an edge which hides them from the camera.
void drop_hidden_returns(Cue& cue);

// Leaves it more to the image where returns mislead: on the near side of an edge, which a wide beam fattens,
// and just above a near car's body, where they may have passed through its windows.
void doubt_returns(const Intrinsics& camera, const Plane& ground, Cue& cue);

// A beam that passes near the horizon and does not come back has met nothing within range. Marks such cells
// as far, with little confidence.
void assume_far_where_silent(const Frame& frame, const Grid& grid, const Plane& ground, Cue& cue);

}  // namespace whiteout
