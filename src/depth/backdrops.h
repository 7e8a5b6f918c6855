// Stereo gives a blank wall the depth of any twig or pole before it. Where a wall under the sky has far
// matches too, those are right. It is set back after completion, as a cue for it would draw its blank
// neighbours along.
#pragma once

#include "depth/evidence.h"

namespace whiteout {

// Of inverse depths: whether a thing is too near to be a part of a wall.
inline bool stands_before(float thing, float wall) { return thing > 2 * wall + 0.025F; }

// The depth of such walls, and as the confidence, the share of each cell that is on one. Empty if there are
// none.
Cue find_backdrops(const Grid& grid, const cv::Mat1b& sky, const Evidence& evidence);

inline cv::Mat1b wholly_on(const Cue& backdrops) { return backdrops.confidence > 0.9; }

// Leaves the cells of `things` alone.
void set_back(const Cue& backdrops, const cv::Mat1b& things, cv::Mat1f& inverse_depth);

}  // namespace whiteout
