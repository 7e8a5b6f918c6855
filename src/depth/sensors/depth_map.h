#pragma once

#include "dataset/frame.h"
#include "depth/sensors/sparse_depth.h"

namespace whiteout {

// The frame's map at its own size as inverse depth, NaN where unknown. A relative map stays as it is.
cv::Mat1f inverse_depth_of_map(const Frame& frame);

// The frame's map on the grid, moved into this camera's view if it is the partner's.
SparseDepth map_on_grid(const Frame& frame, const Grid& grid);

}  // namespace whiteout
