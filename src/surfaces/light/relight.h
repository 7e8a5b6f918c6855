// Daylight on the surfaces, a row at a time and in linear light.
#pragma once

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

// The light that a scene is under in some weather, before the daylight is dimmed.
struct SkyLight {
  SkyLight(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather);

  std::array<float, 3> cloud;  // its radiance
  float day;
  float overcast;  // as far as it changes surfaces, which at night it does not
  float sunniness;
  float sun_warmth;
  float bounce_stops;  // that snow on the ground adds to what stands on it
  float balance;       // of red and blue, which undoes the camera's tint
};

// What the buffer says of each pixel of a row.
struct SurfaceRow {
  const uchar* ground;
  const uchar* sunlight;
  const float* paving;
  const float* foliage;
};

inline float stops_of_sunlight(uchar level) {
  return (static_cast<float>(level) - SurfaceBuffer::kZero) * (1 / SurfaceBuffer::kLevelsPerStop);
}

// Takes the sun out, and leaves nothing as bright as the cloud.
void relight(int width, const SkyLight& light, const SurfaceRow& surfaces, const PlanarRow& colour);

// Takes that fraction of the chlorophyll's green out of leaves and grass, which leaves straw and brown.
void fade_leaves(int width, float dormancy, const float* foliage, const PlanarRow& colour);

}  // namespace whiteout
