#pragma once

#include "cover/survey.h"

namespace whiteout {

// The cells above the horizon: 255 on a patch of tile red that starts under the sky or under trees, and ends
// well above the street.
cv::Mat1b find_red_roofs(const Survey& land);

}  // namespace whiteout
