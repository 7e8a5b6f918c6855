#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each cell of the grid, the share of falling snow that its slope lets stay.
cv::Mat1f incline(const Survey& land);

}  // namespace whiteout
