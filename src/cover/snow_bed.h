#pragma once

#include "cover/analysis.h"
#include "weather/weather.h"

namespace whiteout {

// What would become of any amount of snow at each place. Shares are 0 to 255.
struct BedMaps {
  cv::Mat1b holds;      // the most of the pixel that snow can hide
  cv::Mat1b caught;     // of the snow that falls
  cv::Mat1b needed;     // to fill the surface's own roughness; kStepsPerMm is 1 mm
  cv::Mat1b shade;      // of the snow under cloud; kBedWhite is the sky's brightness
  cv::Mat1b lit_level;  // of the snow in the photograph's own light
  cv::Mat1b slush;
  cv::Mat1b wet;
};

inline constexpr int kStepsPerMm = 4;
inline constexpr int kBedWhite = 230;

struct SnowBed {
  // Takes all but the amount of snow from `weather`.
  SnowBed(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather);

  // Whether a bed made for one weather serves the other.
  static bool is_alike(const Weather& a, const Weather& b);

  LayerMaps exposed;  // on the shelter's layers
  BedMaps pixels;
};

}  // namespace whiteout
