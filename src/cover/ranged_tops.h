#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each cell, how surely, of 255, the returns of a lidar lie on a top that is flat enough for snow.
// Filling in makes a bonnet upright and an outline a slope; from one ring to the next, neither is.
cv::Mat1b ranged_tops(const Survey& land);

}  // namespace whiteout
