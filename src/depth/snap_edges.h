#pragma once

#include "depth/grid.h"

namespace whiteout {

// Moves depth edges onto the image's edges: near one, each cell takes the median of its neighbours, weighted
// by how alike their colours are and by `trust`. Cells of no trust neither vote nor change.
void snap_edges(const cv::Mat3b& guide, const cv::Mat1f& trust, cv::Mat1f& inverse_depth);

}  // namespace whiteout
