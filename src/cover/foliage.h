#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each cell of the grid, the share that is leaves or grass. `steps` are those of the grid's guide.
cv::Mat1f leafiness(const Survey& land, const ColourSteps& steps);

// For each pixel, 0 to 255, how much snow it would hold if it were leaves.
cv::Mat1b find_leaf_tops(const cv::Mat1b& grey, double focal_px);

}  // namespace whiteout
