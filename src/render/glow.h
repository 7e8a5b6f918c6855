// The light that fog and undrawn snow scatter towards the camera from lamps.
#pragma once

#include "render/row_codec.h"
#include "scene/scene.h"
#include "surfaces/light/emission.h"
#include "weather/illumination.h"

namespace whiteout {

// Of the weather's own lights, for each pixel and from before its surface: linear RGB. It is worked out on
// rays 0.7 degrees apart, so a lamp's halo is no sharper than that.
cv::Mat3f render_glow(const Scene& scene, const Illumination& illumination);

// Of a lamp that shows. Its halo is round, so one profile gives it to the pixel.
class Halo {
 public:
  Halo(const Scene& scene, const Emitter& lamp, const Medium& medium);

  void add_to(int y, const float* depth_m, const RowCodec& codec, const PlanarRow& row) const;

 private:
  static constexpr int kRings = 24;  // even in the root of the radius
  // The shares of the way to the lamp up to which the light is summed.
  static constexpr std::array<float, 6> kStops{0, 0.4F, 0.7F, 0.9F, 1, 3};

  cv::Point2f centre_;
  float depth_m_;
  float radius_px_ = 0;
  cv::Rect box_;
  std::array<float, 3> colour_;
  std::array<std::array<float, kStops.size()>, kRings + 1> sums_{};
};

// A lamp that is not in the photograph: its lens, and the glare that a camera and a windscreen put round it.
class LampSprite {
 public:
  // `transmittance` is that of the air before it.
  LampSprite(const Emitter& lamp, float transmittance, cv::Size image);

  [[nodiscard]] float peak_radiance() const { return core_; }
  void add_to(int y, const RowCodec& codec, const PlanarRow& row) const;

 private:
  Emitter lamp_;
  cv::Point2f per_radii_;
  float core_;
  float glare_;
  float extent_;  // in radii
  cv::Rect box_;
};

}  // namespace whiteout
