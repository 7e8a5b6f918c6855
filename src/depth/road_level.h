// Smoothing bends a slanted surface, so completion takes the road from its plane and its smoothed height over
// that. Kerbs, cambers and hills take the road off the plane.
#pragma once

#include "depth/ground.h"

namespace whiteout {

// The measured cells that lie on the road, or on level ground near it. None of `things` does.
cv::Mat1b find_road(const Cue& cue, const Plane& ground, const cv::Mat1b& things);

}  // namespace whiteout
