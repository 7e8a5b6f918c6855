// A scan in fog and snow. Each beam reports its strongest echo: the surface's, dimmed both ways, the fog's,
// or a flake's; or none, if all are under the sensor's floor. docs/lidar.md has the equations.
#pragma once

#include "dataset/frame.h"
#include "lidar/sensor.h"
#include "weather/spray.h"

namespace whiteout {

enum class Echo : std::uint8_t { kSurface, kFog, kFlake };

// The three lists go together, and keep the order of the clear scan.
struct WeatheredScan {
  LidarScan points;
  std::vector<std::uint32_t> sources;  // each point's place in the clear scan
  std::vector<Echo> echoes;
};

// Whether a scan would change.
inline bool affects_lidar(const Weather& weather) {
  return !weather.has_clear_air() || weather.cover.depth_cm > 0 || weather.cover.wetness > 0;
}

// `rig` says where the lidar is. Without a transform, it is at the camera, with its x forward and its z up.
// `spray` is in the world's axes. Throws DataError.
WeatheredScan weather_scan(const LidarScan& clear, const Rig& rig, const Weather& weather,
                           const LidarOptions& options, std::span<const SprayPuff> spray = {});

}  // namespace whiteout
