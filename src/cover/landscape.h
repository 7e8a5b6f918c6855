#pragma once

#include "cover/daylight.h"
#include "cover/shelter.h"

namespace whiteout {

// All that winter needs to know of a scene, and nothing that depends on the weather.
struct Landscape {
  explicit Landscape(const Scene& scene);

  Survey land;
  Surfaces surfaces;
  Shelter shelter;
  Daylight light;
  cv::Mat1b openness;  // to the sky's light, 0 to 255, on a coarse grid of its own
};

}  // namespace whiteout
