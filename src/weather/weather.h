#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/colour.h"
#include "weather/fog.h"
#include "weather/snowfall.h"

namespace whiteout {

enum class Blend { kLinear, kGamma };
constexpr auto names_of(Blend /*tag*/) { return std::array{"linear", "gamma"}; }

// All that decides how a scene looks in weather. What is left unset comes from the frame.
struct Weather {
  FogOptions fog;
  SnowOptions snow;
  std::optional<double> speed_km_per_h;  // 0 to 400
  std::optional<double> exposure_ms;     // 0 to 200
  std::optional<Rgb> airlight;           // 0 to 255, coded like the image
  Blend blend = Blend::kLinear;
  std::uint64_t seed = 0;
  double min_flake_px = 0.5;  // smaller flakes become extinction, 0.2 to 16

  void check() const;
  [[nodiscard]] bool is_clear() const { return !fog.visibility_m && snow.rate_mm_per_h == 0; }
  bool operator==(const Weather&) const = default;
};

// The weather without all that has no bearing on where flakes are.
inline Weather snow_alone(Weather weather) {
  weather.fog = {};
  weather.airlight.reset();
  weather.blend = {};
  return weather;
}

}  // namespace whiteout
