#pragma once

#include "dataset/frame.h"
#include "depth/grid.h"

namespace whiteout {

// Matches the frame's image against its partner. Throws FileError if left and right are swapped.
Cue match_stereo(const Frame& frame, const Grid& grid);

// Lowers the confidence of matched disparity where a matcher cannot know it: without texture, where the image
// is clipped, and beside depth edges, where near objects are fattened.
void doubt_matches(const Grid& grid, Cue& cue);

}  // namespace whiteout
