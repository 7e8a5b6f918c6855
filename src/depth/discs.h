// A lidar's beams make a near sign some centimetres too large, which in fog is a dark cap on it. A round one
// is an upright oval in the image, from whichever side it is seen.
#pragma once

#include "depth/figures.h"
#include "depth/posts.h"

namespace whiteout {

std::vector<Figure> find_discs(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                               const Stacks& stacks);

// A post that is traced to just above the sign ends behind it.
void end_post_in(const Figure& disc, const Grid& grid, Post& post);

// Drops what has spilt round it, but not its post or a pole beside it, which go on in the `returns`.
void clear_round_disc(const Figure& disc, const Grid& grid, const Cue& returns, Cue& cue);

}  // namespace whiteout
