#pragma once

#include <map>

#include "weather/flake_field.h"

namespace whiteout::test {

struct Flake {
  Eigen::Vector3d position_m;  // camera axes
  Eigen::Vector3d velocity_m_per_s;
  double diameter_m = 0;
  double reach_m = 0;

  // Between the windscreen and its reach, and inside the image less `margin_px`.
  [[nodiscard]] bool is_seen(const Shot& shot, double margin_px = 0) const {
    const double x = shot.camera.fx * position_m.x() / position_m.z() + shot.camera.cx + 0.5;
    const double y = shot.camera.fy * position_m.y() / position_m.z() + shot.camera.cy + 0.5;
    return position_m.z() > kWindscreenM && position_m.z() < reach_m && x > margin_px && y > margin_px &&
           x < shot.size.width - margin_px && y < shot.size.height - margin_px;
  }
};

// By key and diameter.
using Flakes = std::map<std::pair<std::uint32_t, float>, Flake>;

inline Flakes all_flakes(const Weather& weather, const Shot& shot) {
  const FlakeField field(weather.precipitation(), shot);
  Flakes flakes;
  field.for_each_batch(field.cells(), [&](const FlakeBatch& batch) {
    for (int i = 0; i < batch.count; ++i) {
      const auto vector = [i](const auto& columns) {
        return Eigen::Vector3d(columns[0][i], columns[1][i], columns[2][i]);
      };
      flakes[{batch.key[i], batch.diameter_m[i]}] = {vector(batch.position_m), vector(batch.velocity_m_per_s),
                                                     batch.diameter_m[i], batch.reach_m};
    }
  });
  return flakes;
}

inline Shot small_shot() { return {.camera = {300, 300, 119.5, 59.5}, .size = {240, 120}}; }

}  // namespace whiteout::test
