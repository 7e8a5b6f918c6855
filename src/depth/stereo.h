#pragma once

#include "dataset/frame.h"
#include "depth/grid.h"

namespace whiteout {

// Matches the frame's image against its partner. Throws FileError if left and right are swapped.
Cue match_stereo(const Frame& frame, const Grid& grid);

}  // namespace whiteout
