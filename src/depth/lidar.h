#pragma once

#include "dataset/frame.h"
#include "depth/grid.h"

namespace whiteout {

// The nearest return in each cell.
Cue project_lidar(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar, const Grid& grid);

// Drops returns that the lidar got from round an edge which hides them from the camera.
void drop_hidden_returns(Cue& cue);

}  // namespace whiteout
