#pragma once

#include <optional>

#include "depth/ground.h"

namespace whiteout {

// Inverse depth for every cell, from a cue with holes and errors. Cells of `sky` take no part, and are given
// the depth of what stands next to them.
cv::Mat1f complete(const Grid& grid, const Cue& cue, const cv::Mat1b& sky, const cv::Mat1b& lifted,
                   const std::optional<Plane>& ground);

}  // namespace whiteout
