// The weather's own lights: headlights, and those of `lights`.
#pragma once

#include "surfaces/light/relight.h"
#include "weather/illumination.h"

namespace whiteout {

// The luminance that the image shows as white, in cd/m2.
double white_level(const Scene& scene, const Weather& weather);

Illumination make_illumination(const Scene& scene, const Weather& weather, const Shot& shot,
                               std::vector<UndrawnSnow> undrawn);

// Lights surfaces by their albedo, which is their colour over the daylight. Nothing casts a shadow.
class Lamplight {
 public:
  Lamplight(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather);

  // Sets `added` for a row of that colour and depth.
  void on_row(int y, const SkyLight& light, const SurfaceRow& surfaces, const float* depth_m,
              const PlanarRow& colour, const PlanarRow& added) const;

 private:
  const SurfaceBuffer& surfaces_;
  cv::Mat1b own_car_;
  Intrinsics camera_;
  int width_;
  Illumination illumination_;
};

}  // namespace whiteout
