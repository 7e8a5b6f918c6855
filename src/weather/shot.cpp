#include "weather/shot.h"

namespace whiteout {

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
      .sequence = motion.sequence};
  shot.world_from_camera.pretranslate(motion.unposed_travel_s * shot.velocity_m_per_s);
  return shot;
}

}  // namespace whiteout
