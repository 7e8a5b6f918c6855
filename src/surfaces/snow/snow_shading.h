#pragma once

#include <span>

#include "surfaces/light/relight.h"
#include "surfaces/snow/snow_cover.h"

namespace whiteout {

// Lays a snow cover over rows of linear light. Each function adds what it hides to `hidden`.
class SnowShading {
 public:
  SnowShading(const SnowCover& cover, const SurfaceBuffer& surfaces, const SkyLight& light,
              const Weather& weather);

  // `grain` is the photograph's finest contrast.
  void on_foliage(int y, const SurfaceRow& surfaces, const float* grain, const PlanarRow& colour,
                  float* hidden) const;
  // Also sets `meltwater`, where traffic has left wet road.
  void on_ground(int y, const SurfaceRow& surfaces, const float* grain, const PlanarRow& colour,
                 float* hidden, float* meltwater) const;
  void on_things(int y, const PlanarRow& colour, float* hidden) const;

  // What it takes to colour snow.
  struct Paint {
    std::array<float, 3> white;  // of clean snow under the open cloud
    float sun;                   // the part of the photograph's light and shade, in stops, that it shows
    float blue_hollows;
  };

 private:
  const SnowCover& cover_;
  const SurfaceBuffer& surfaces_;
  int width_;
  Paint paint_{};
  float clings_;
};

}  // namespace whiteout
