#pragma once

#include "depth/posts.h"

namespace whiteout {

// The posts that both the cue and the image show.
std::vector<Post> find_posts(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                             const Stacks& stacks);

}  // namespace whiteout
