#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each cell of the grid, the share of falling snow that its slope lets stay, of 255.
cv::Mat1b incline(const Survey& land);

}  // namespace whiteout
