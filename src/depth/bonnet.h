#pragma once

#include "depth/evidence.h"

namespace whiteout {

// How much each cell belongs to the car's own bonnet, 0 to 1; empty if none is in view.
cv::Mat1f find_bonnet(const Grid& grid, const Evidence& evidence);

// Moves the depth towards that of a bonnet, by that share.
void bring_near(const cv::Mat1f& bonnet, cv::Mat1f& inverse_depth);

}  // namespace whiteout
