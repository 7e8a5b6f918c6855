// Where a near trunk passes something of its own colour, smoothing gives it a shoulder. Its edges bend
// slowly, so they are taken from the rows above and below.
#pragma once

#include <optional>

#include "depth/figures.h"

namespace whiteout {

// Of a stack of stereo's that is too broad for a post, and taller than a person.
std::optional<Figure> trunk_of(const cv::Mat3b& image, const Grid& grid, const Plane& ground, Stack stack);

}  // namespace whiteout
