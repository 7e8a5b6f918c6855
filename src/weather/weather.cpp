#include "weather/weather.h"

#include "core/error.h"

namespace whiteout {

void Weather::check() const {
  require_range("lights, in number,", static_cast<double>(lights.size()), 0, kMaxLights, "");
  for (const Light& light : lights) light.check();
  if (blend == Blend::kGamma && (has_lights() || vehicles.lamps > 0))
    throw UsageError("lights add up only in linear light; leave out --blend gamma");
  if (blend == Blend::kGamma && changes_light())
    throw UsageError("daylight, lamps and the camera work on linear light; leave out --blend gamma");
}

double precipitation_extinction_per_m(const Weather& weather) {
  double sum = 0;
  for (const auto& classes : {size_classes(weather.snow), drop_classes(weather.rain_mm_per_h)}) {
    for (const SizeClass& size : classes) sum += size.extinction_per_m;
  }
  return sum;
}

Shot make_shot(const Intrinsics& camera, cv::Size size, const Motion& motion, const ShotOptions& options,
               const Lens& lens) {
  const double speed =
      options.speed_km_per_h ? *options.speed_km_per_h / 3.6 : motion.speed_m_per_s.value_or(50 / 3.6);
  Shot shot{
      .camera = camera,
      .size = size,
      .world_from_camera = motion.world_from_camera,
      .velocity_m_per_s = speed * motion.heading,
      .time_s = motion.time_s,
      .exposure_s = options.exposure_ms ? *options.exposure_ms / 1000 : motion.exposure_s.value_or(0.0167),
      .sequence = motion.sequence,
      .aperture_m = options.aperture_mm / 1000,
      .lens = lens};
  shot.world_from_camera.pretranslate(motion.unposed_travel_s * shot.velocity_m_per_s);
  return shot;
}

}  // namespace whiteout
