// Water on paved ground. docs/rain.md has the equations.
#pragma once

#include "cover/analysis.h"

namespace whiteout {

// Traffic and salt melt the snow that they wear.
inline bool is_wet(const CoverOptions& cover) {
  return cover.wetness > 0 || (cover.depth_cm > 0 && cover.road != Road::kCovered);
}

// Of unpolarised light, at that cosine of the angle from the water's normal.
float water_reflectance(float cosine);

// Darkens the ground in `image`, and adds what it mirrors. `meltwater` is wet whatever the weather's wetness,
// and `snow` hides the water; both are shares of each pixel, or empty.
void wet_ground(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
                const cv::Mat1b& meltwater, const cv::Mat1b& snow, Planes& image);

}  // namespace whiteout
