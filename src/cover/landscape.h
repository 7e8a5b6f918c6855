#pragma once

#include "cover/daylight.h"
#include "cover/shelter.h"

namespace whiteout {

// All that winter needs to know of a scene, and nothing that depends on the weather.
struct Landscape {
  explicit Landscape(const Scene& scene);

  // A share for each cell of the survey's grid, as 0 to 255 for each pixel.
  [[nodiscard]] cv::Mat1b to_image(const cv::Mat1f& shares) const;

  Survey land;
  Shelter shelter;
  Surfaces surfaces;
  Daylight light;
  cv::Mat1b openness;  // to the sky's light, 0 to 255
};

}  // namespace whiteout
