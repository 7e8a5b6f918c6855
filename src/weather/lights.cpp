#include "weather/lights.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.h"

namespace whiteout {

void Light::check() const {
  for (const double metres : position_m) require_range("lights position", metres, -1e7, 1e7, "m");
  require_range("lights direction, in length,", std::hypot(direction[0], direction[1], direction[2]), 1e-6,
                1e6, "");
  for (const double degrees : beam_deg) require_range("lights beam", degrees, 1, 180, "degrees");
  require_range("lights intensity", intensity, 0, 1e7, "");
  for (const double level : colour) require_range("lights colour", level, 0, 255, "");
  require_range("lights radius", radius_m, 0.01, 100, "m");
  require_range("lights flash", flash_hz, 0, 1000, "Hz");
  require_range("lights duty", duty, 0, 1, "");
  require_range("lights phase", phase, 0, 1, "");
}

double Light::share_on(double from_s, double duration_s) const {
  if (flash_hz == 0) return 1;
  const double first = from_s * flash_hz - phase;
  const double periods = duration_s * flash_hz;
  if (periods < 1e-6) return first - std::floor(first) < duty ? 1 : 0;
  const auto on_until = [&](double at) {
    return duty * std::floor(at) + std::min(at - std::floor(at), duty);
  };
  return (on_until(first + periods) - on_until(first)) / periods;
}

std::vector<Light> headlights(double camera_height_m) {
  std::vector<Light> lights;
  for (const double left_m : {-0.65, 0.65}) {
    Light lamp{.type = Light::Type::kSpot,
               .position_m = {1.8, left_m, 0.7 - camera_height_m},
               .colour = {255, 244, 226}};
    lamp.radius_m = 1.5;  // a reflector's beam takes that far to form
    // A flat beam on the road, and the stray light round it.
    lamp.direction = {1, 0, -0.035};
    lamp.beam_deg = {26, 6};
    lamp.intensity = 14'000;
    lights.push_back(lamp);
    lamp.direction = {1, 0, 0};
    lamp.beam_deg = {70, 44};
    lamp.intensity = 1200;
    lights.push_back(lamp);
  }
  return lights;
}

}  // namespace whiteout
