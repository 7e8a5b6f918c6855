#pragma once

#include "cover/survey.h"

namespace whiteout {

// Raises `tops`, of the image's size, on pitched roofs. Lidar does not reach one, and stereo cannot tell its
// pitch, so they are known by their looks.
void add_roofs(const Survey& land, cv::Mat1b& tops);

}  // namespace whiteout
