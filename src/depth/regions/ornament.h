#pragma once

#include "scene/grid.h"

namespace whiteout {

// Adds to `bonnet`, a share of each pixel, the ring that stands on it near the cell `apex`, if there is one.
void add_ornament(const cv::Mat3b& image, const Grid& grid, cv::Point apex, cv::Mat1b& bonnet);

}  // namespace whiteout
