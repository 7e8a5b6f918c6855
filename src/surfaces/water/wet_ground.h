// Water on paved ground. docs/rain.md has the equations.
#pragma once

#include "surfaces/water/mirror.h"

namespace whiteout {

// Traffic and salt melt the snow that they wear.
inline bool is_wet(const CoverOptions& cover) {
  return cover.wetness > 0 || (cover.depth_cm > 0 && cover.road != Road::kCovered);
}

// Of unpolarised light, at that cosine of the angle from the water's normal.
float water_reflectance(float cosine);

class WetGround {
 public:
  WetGround(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather,
            std::span<const Emitter> lamps);

  // Darkens the ground in a row, and adds what it mirrors. `meltwater` is wet whatever the weather's wetness,
  // and `snow` hides the water. `grain` is the photograph's finest contrast.
  void shade(int y, const SurfaceRow& surfaces, const float* grain, const float* meltwater, const float* snow,
             const PlanarRow& colour) const;

  struct Soaking {
    float rain;  // how wet all ground is
    float melt;  // and that which is worn bare of snow
    float sky;   // its linear light, by which an albedo is judged
  };

 private:
  int width_;
  cv::Point step_;
  int first_row_ = 0;  // of cells; the planes start there
  Soaking soaking_{};
  std::array<cv::Mat1f, 3> reflected_;  // the light that the water's surface adds
  cv::Mat1f reflectance_;
  cv::Mat1f puddle_;
};

}  // namespace whiteout
