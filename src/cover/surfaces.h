#pragma once

#include "cover/survey.h"

namespace whiteout {

// What each pixel shows, as shares from 0 to 255.
struct Surfaces {
  cv::Mat1b ground;
  cv::Mat1b tops;     // the incline coefficient of all else: bonnets, roofs, the tops of walls
  cv::Mat1b foliage;  // grass too
};

Surfaces find_surfaces(const Scene& scene, const Survey& land);

}  // namespace whiteout
