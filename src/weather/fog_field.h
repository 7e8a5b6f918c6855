// Fog that is not even. Its banks are a log-normal field in world space that drifts with the wind, so every
// camera and the lidar see the same ones. docs/fog.md has the equations.
#pragma once

#include <array>

#include "weather/weather.h"

namespace whiteout {

// Densities are over that of the fog's visibility, and 1 on average under its top.
class FogField {
 public:
  // As seen from the shot's position, which is `height_m` above the road.
  FogField(const Weather& weather, const Shot& shot, double height_m);

  // The length of even fog that dims as much as the way between two ranges along a unit ray, in world axes.
  // Banks that are much shorter than that way are averaged out.
  [[nodiscard]] float path_m(const Eigen::Vector3f& ray, float from_m, float to_m) const;

 private:
  static constexpr int kWaves = 12;
  using Waves = Eigen::Array<float, kWaves, 1>;

  [[nodiscard]] float share_under_top(float from_rise_m, float to_rise_m) const;

  Eigen::Matrix<float, kWaves, 3> rad_per_m_;
  Waves phases_rad_;  // at the sensor
  float amplitude_;
  float height_m_;
  std::optional<float> top_m_;
};

}  // namespace whiteout
