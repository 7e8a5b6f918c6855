#pragma once

#include "cover/survey.h"

namespace whiteout {

// Sets `share` to 255 on tiled roofs. Lidar does not reach one, and stereo cannot tell its pitch, so they
// are known by their looks. Slate has none that a dark wall above a poster or a pale storey lacks.
void add_roofs(const Survey& land, cv::Mat1b& share);

}  // namespace whiteout
