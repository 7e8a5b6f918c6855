#pragma once

#include "depth/smoother.h"

namespace whiteout {

// The side of a dark pole before dark trees is weaker than the leaves' own texture, but it is long and
// straight. This loosens the links across such edges, near the places that `steps` marks.
// Returns the cells to the left of a deep cut.
cv::Mat1b cut_upright_edges(const cv::Mat3b& guide, const cv::Mat1b& steps, Links& links);

}  // namespace whiteout
