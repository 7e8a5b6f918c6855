#pragma once

#include "cover/snow_bed.h"

namespace whiteout {

// Paints the snow into `image`, and returns the share of each pixel that it hides, 0 to 255.
cv::Mat1b lay_snow(const Landscape& landscape, const SnowBed& bed, const Weather& weather,
                   const Rgb& airlight, Planes& image);

}  // namespace whiteout
