#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each pixel, the share that is leaves or grass, 0 to 255. `steps` are those of the grid's guide.
cv::Mat1b find_foliage(const Survey& land, const ColourSteps& steps);

}  // namespace whiteout
