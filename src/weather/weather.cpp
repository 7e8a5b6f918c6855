#include "weather/weather.h"

#include "core/error.h"

namespace whiteout {

void Weather::check() const {
  fog.check();
  snow.check();
  require_range("snow-cover", cover.depth_cm, 0, 100, "cm");
  require_range("overcast", overcast, 0, 1, "");
  if (speed_km_per_h) require_range("speed", *speed_km_per_h, 0, 400, "km/h");
  if (exposure_ms) require_range("exposure", *exposure_ms, 0, 200, "ms");
  if (airlight) {
    for (const double level : *airlight) require_range("airlight", level, 0, 255, "");
  }
  require_range("lights, in number,", static_cast<double>(lights.size()), 0, kMaxLights, "");
  for (const Light& light : lights) light.check();
  if (white_cd_per_m2) require_range("white-level", *white_cd_per_m2, 0.01, 1e6, "cd/m2");
  if (blend == Blend::kGamma && (headlights || !lights.empty()))
    throw UsageError("lights add up only in linear light; leave out --blend gamma");
  require_range("min-flake-size", min_flake_px, 0.2, 16, "pixels");
}

}  // namespace whiteout
