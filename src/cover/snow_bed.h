#pragma once

#include "cover/landscape.h"
#include "weather/shot.h"

namespace whiteout {

// What would become of any amount of snow at each pixel. The shares are 0 to 255.
struct BedPixel {
  uchar holds = 0;      // the most of the pixel that snow can hide
  uchar caught = 0;     // of the snow that falls
  uchar needed_mm = 0;  // to fill the surface's own roughness
  uchar shade = 0;      // of the snow under cloud; kBedWhite is the sky's brightness
  uchar lit_level = 0;  // of the snow in the photograph's own light
  uchar slush = 0;
  uchar wet = 0;
  uchar frost = 0;  // of leaves, too fine to see but as a loss of colour
};

inline constexpr int kBedWhite = 230;

struct SnowBed {
  // Takes the wind, the road and the seed from `weather`.
  SnowBed(const Scene& scene, const Landscape& landscape, const Weather& weather);

  // Whether a bed made for one weather serves the other.
  static bool is_alike(const Weather& a, const Weather& b);

  LayerMaps exposed;             // on the shelter's layers
  std::vector<BedPixel> pixels;  // row after row
};

}  // namespace whiteout
