#pragma once

#include <cstdint>
#include <optional>

#include "depth/ground.h"

namespace whiteout {

// How much of a cue is from stereo.
enum class Matched : std::uint8_t { kNone, kSome, kAll };

// Inverse depth for every cell, from a cue with holes and errors. Cells of `sky` take no part, and are given
// the depth of what stands next to them. Nothing spreads between cells of different `things`, which are 0 to
// 254. The cue gains the flanks of its posts.
cv::Mat1f complete(const Grid& grid, Cue& cue, const cv::Mat1b& sky, const cv::Mat1b& things,
                   const std::optional<Plane>& ground, Matched matched = Matched::kNone);

}  // namespace whiteout
