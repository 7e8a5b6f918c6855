#pragma once

#include "cover/surfaces.h"

namespace whiteout {

// How the photograph's ground is lit, in grey levels.
struct Daylight {
  cv::Mat1b shade;  // the ground without its markings and grain: its shadows, with their edges
  float lit = 0;    // the shade where the ground is well lit
};

Daylight find_daylight(const Survey& land, const Surfaces& surfaces);

// 1 by day, 0 at night.
float dayness(float airlight_level);

float grey_level(const Rgb& levels);

}  // namespace whiteout
