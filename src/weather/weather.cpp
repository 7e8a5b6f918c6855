#include "weather/weather.h"

#include "core/error.h"

namespace whiteout {

void Weather::check() const {
  fog.check();
  snow.check();
  require_range("snow-cover", cover.depth_cm, 0, 100, "cm");
  require_range("rain-rate", rain_mm_per_h, 0, 200, "mm/h");
  require_range("traffic", cover.traffic, 0, 1, "");
  require_range("tree-snow", cover.on_trees, 0, 1, "");
  require_range("wetness", cover.wetness, 0, 1, "");
  require_range("puddles", cover.puddles, 0, 1, "");
  require_range("dormancy", cover.dormancy, 0, 1, "");
  daylight.check();
  require_range("lamp-radiance", lamp_radiance, 0, 1e4, "");
  require_range("metering", camera.metering, 0, 1, "");
  require_range("exposure-bias", camera.bias_ev, -6, 6, "stops");
  require_range("tint", camera.tint, -1, 1, "stops");
  if (camera.full_well_e) require_range("full-well", *camera.full_well_e, 10, 1e7, "electrons");
  require_range("aperture", camera.aperture_mm, 0, 25, "mm");
  require_range("glass-cover", camera.glass_cover, 0, 0.5, "");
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
  if (blend == Blend::kGamma && changes_light())
    throw UsageError("daylight, lamps and the camera work on linear light; leave out --blend gamma");
  require_range("min-flake-size", min_flake_px, 0.2, 16, "pixels");
}

double precipitation_extinction_per_m(const Weather& weather) {
  double sum = 0;
  for (const auto& classes : {size_classes(weather.snow), drop_classes(weather.rain_mm_per_h)}) {
    for (const SizeClass& size : classes) sum += size.extinction_per_m;
  }
  return sum;
}

Shot make_shot(const Intrinsics& camera, cv::Size size, const Motion& motion, const Weather& weather) {
  const double speed =
      weather.speed_km_per_h ? *weather.speed_km_per_h / 3.6 : motion.speed_m_per_s.value_or(50 / 3.6);
  Shot shot{
      .camera = camera,
      .size = size,
      .world_from_camera = motion.world_from_camera,
      .velocity_m_per_s = speed * motion.heading,
      .time_s = motion.time_s,
      .exposure_s = weather.exposure_ms ? *weather.exposure_ms / 1000 : motion.exposure_s.value_or(0.0167),
      .sequence = motion.sequence,
      .aperture_m = weather.camera.aperture_mm / 1000};
  shot.world_from_camera.pretranslate(motion.unposed_travel_s * shot.velocity_m_per_s);
  return shot;
}

}  // namespace whiteout
