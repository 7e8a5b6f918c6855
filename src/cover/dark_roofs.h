#pragma once

#include "cover/survey.h"

namespace whiteout {

// Adds to `roofs`, the cells above the horizon, those of slate or dark tiles: one dull colour from a straight
// skyline down to straight eaves, 1.3 to 8 m below.
void add_dark_roofs(const Survey& land, cv::Mat1b& roofs);

}  // namespace whiteout
