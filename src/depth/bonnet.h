#pragma once

#include "depth/evidence.h"

namespace whiteout {

// For each pixel, the share that the camera's own car takes, 0 to 255. Empty if there is none.
cv::Mat1b find_bonnet(const cv::Mat3b& image, const Grid& grid, const Evidence& evidence);

// Sets the bonnet's depth.
void bring_near(const cv::Mat1b& bonnet, cv::Mat1f& depth_m);

}  // namespace whiteout
