#pragma once

#include <optional>

#include "depth/ground.h"

namespace whiteout {

// Inverse depth for every cell, from a cue with holes and errors. Cells of `sky` take no part, and are given
// the depth of what stands next to them. Nothing spreads between cells of different `things`, which are 0 to
// 254. The cue gains the flanks of its posts. `has_matches` says that some of it is from stereo.
cv::Mat1f complete(const Grid& grid, Cue& cue, const cv::Mat1b& sky, const cv::Mat1b& things,
                   const std::optional<Plane>& ground, bool has_matches = false);

}  // namespace whiteout
