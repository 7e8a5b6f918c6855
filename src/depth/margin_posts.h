#pragma once

#include <optional>

#include "depth/match_doubts.h"
#include "depth/posts.h"

namespace whiteout {

// A post or a corner in the margin that the other camera does not see has no matches, but its long upright
// edge ends on the ground, which gives its depth.
std::optional<Post> find_margin_post(const cv::Mat3b& image, const Grid& grid, const MatchGeometry& geometry,
                                     const Plane& ground);

}  // namespace whiteout
