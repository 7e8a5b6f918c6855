// The surface stage: a scene's buffer and a weather in, linear colour and depth out.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "surfaces/light/cloud.h"
#include "surfaces/light/emission.h"
#include "surfaces/light/lamplight.h"
#include "surfaces/snow/snow_shading.h"
#include "surfaces/vehicles/spray_veil.h"
#include "surfaces/water/wet_ground.h"

namespace whiteout {

class SurfaceShader {
 public:
  // `snow` keeps the last cover that was made for this scene, for the next weather that can share it.
  SurfaceShader(const Scene& scene, const Weather& weather, std::shared_ptr<const SnowCover>& snow);
  SurfaceShader(const SurfaceShader&) = delete;
  SurfaceShader& operator=(const SurfaceShader&) = delete;
  ~SurfaceShader() = default;

  // With the snow's depth, and the new sky along its edge. The image is still the photograph.
  [[nodiscard]] const Scene& scene() const { return scene_; }
  [[nodiscard]] std::span<const Emitter> emitters() const { return emitters_; }

  // With the lights of its vehicles.
  [[nodiscard]] const Weather& weather() const { return weather_; }

  // What else the shader tells of a row. Either may be null.
  struct Layers {
    float* cover;  // the fraction of each pixel that snow hides
    float* spray;  // the fraction of its light that gets through spray; not set where there is none
  };
  // From the photograph's linear light to that which leaves the surfaces. Different rows may be shaded at
  // once.
  void shade(int y, const PlanarRow& colour, Layers layers) const;
  [[nodiscard]] const SprayVeil& spray() const { return spray_; }

 private:
  void take_out_sky(int y, const PlanarRow& colour) const;
  void put_in_sky(int y, const PlanarRow& colour, float* hidden) const;
  void recolour_fringe();

  const Scene& clear_;
  const SurfaceBuffer& surfaces_;
  Weather weather_;
  Scene scene_;
  SkyLight light_;
  CloudPattern cloud_;
  std::array<float, 3> daylight_;
  std::vector<Emitter> emitters_;
  SprayVeil spray_;
  std::shared_ptr<const SnowCover> snow_cover_;
  std::optional<SnowShading> snow_;
  std::optional<WetGround> water_;
  std::optional<Lamplight> lamplight_;
};

}  // namespace whiteout
