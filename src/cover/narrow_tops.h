#pragma once

#include "cover/survey.h"

namespace whiteout {

// Clears the tops in `share` that are under 60 cm wide: a sill, a mirror, an arm, or an error of the depth.
void drop_narrow_tops(const Survey& land, cv::Mat1b& share);

}  // namespace whiteout
