#pragma once

#include "depth/grid.h"

namespace whiteout {

// Moves depth edges onto the image's edges: near one, each cell takes the median of `cue` round it, weighted
// by likeness of colour and by confidence. Cells of no confidence neither vote nor change, and no vote
// passes between different `things`.
void snap_edges(const cv::Mat3b& guide, const cv::Mat1b& things, const Cue& cue, cv::Mat1f& inverse_depth);

}  // namespace whiteout
