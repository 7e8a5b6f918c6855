#pragma once

#include "cover/daylight.h"

namespace whiteout {

// The photograph under a closed cloud of the airlight's colour. `openness`, 0 to 255 for each pixel, is how
// much of the sky it sees.
cv::Mat3b under_cloud(const Scene& scene, const Survey& land, const Surfaces& surfaces, const Daylight& light,
                      const cv::Mat1b& openness, const cv::Mat1b& lamps, const Rgb& airlight);

}  // namespace whiteout
