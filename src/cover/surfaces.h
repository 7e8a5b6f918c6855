#pragma once

#include "cover/survey.h"

namespace whiteout {

// What each pixel shows, as shares from 0 to 255.
struct Surfaces {
  cv::Mat1b ground;
  cv::Mat1b tops;     // the incline coefficient of all else: bonnets, roofs, the tops of walls
  cv::Mat1b foliage;  // grass too
  cv::Mat1b tufts;    // how thickly snow lies on that foliage: 0 on a crown, 255 on top of a low hedge
  cv::Mat1b lamps;
  cv::Mat1b bare;  // whatever else says: sky, lamps, the camera's own car, and what labels name
};

Surfaces find_surfaces(const Scene& scene, const Survey& land);

}  // namespace whiteout
