// Lamps in the weather, after Willemsen (2009). docs/lights.md has the equations.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/colour.h"

namespace whiteout {

struct Light {
  enum class Type { kPoint, kSpot, kDirectional };
  // The vehicle's axes start at its left camera. The world's are those of the dataset's poses.
  enum class Axes { kVehicle, kWorld };

  Type type = Type::kPoint;
  Axes axes = Axes::kVehicle;
  std::array<double, 3> position_m{};        // forward, left, up
  std::array<double, 3> direction{1, 0, 0};  // in which it shines
  std::array<double, 2> beam_deg{30, 30};    // a spot's full width and height at half its intensity, 1 to 180
  double intensity = 1000;                   // candela; lux for a directional light
  double radius_m = 0.05;                    // within about this, it gets no brighter; 0.01 to 100
  Rgb colour{255, 255, 255};                 // sRGB
  double flash_hz = 0;                       // 0 is steady
  double duty = 0.5;                         // the share of each period for which it is on
  double phase = 0;                          // in periods

  void check() const;
  // The share of that time for which it is on.
  [[nodiscard]] double share_on(double from_s, double duration_s) const;
  bool operator==(const Light&) const = default;
};

constexpr auto names_of(Light::Type /*tag*/) { return std::array{"point", "spot", "directional"}; }
constexpr auto names_of(Light::Axes /*tag*/) { return std::array{"vehicle", "world"}; }

inline constexpr int kMaxLights = 64;

// A car's dipped pair, for a camera that far above the road.
std::vector<Light> headlights(double camera_height_m);

// Per steradian; `cosine` is of the deflection.
inline float henyey_greenstein(float g, float cosine) {
  const float base = 1 + g * g - 2 * g * cosine;
  return (1 - g * g) / (4 * std::numbers::pi_v<float> * base * std::sqrt(base));
}

}  // namespace whiteout
