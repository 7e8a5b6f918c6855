// Where settled snow lies in the image, and what it does to the depth.
#pragma once

#include <vector>

#include "surfaces/snow/snow_field.h"

namespace whiteout {

// All that decides it, and so also the key of its cache.
struct SnowCoverOptions {
  explicit SnowCoverOptions(const Weather& weather)
      : cover{.depth_cm = weather.cover.depth_cm,
              .road = weather.cover.road,
              .traffic = weather.cover.traffic},
        vehicles{.snow_cm = weather.vehicles.snow_cm, .moving = weather.vehicles.moving},
        wind_m_per_s(weather.snow.wind_m_per_s),
        speed_km_per_h(weather.speed_km_per_h),
        seed(weather.seed) {}

  [[nodiscard]] Weather weather() const {
    return {.snow = {.wind_m_per_s = wind_m_per_s},
            .cover = cover,
            .speed_km_per_h = speed_km_per_h,
            .seed = seed};
  }
  bool operator==(const SnowCoverOptions&) const = default;

  CoverOptions cover;
  VehicleOptions vehicles;
  std::array<double, 3> wind_m_per_s;
  std::optional<double> speed_km_per_h;
  std::uint64_t seed;
};

// A pixel of the snow on a ledge or a roof.
struct CapPixel {
  int x = 0;
  float alpha = 0;
  float light = 0;  // of the open sky's
};

struct SnowCover {
  SnowCover(const Scene& scene, const SurfaceBuffer& surfaces, const SnowCoverOptions& given);

  SnowCoverOptions options;
  SnowField field;
  cv::Mat1b ground;                         // with the feet of things that the snow buries
  std::vector<std::vector<CapPixel>> caps;  // by row, and the nearer ones later
  cv::Mat1f depth_m;
};

}  // namespace whiteout
