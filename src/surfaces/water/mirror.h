// What level ground would show if it were a mirror.
#pragma once

#include <span>
#include <vector>

#include "surfaces/light/emission.h"
#include "surfaces/light/relight.h"

namespace whiteout {

// The mirror is worked out for one column of cells in so many.
inline constexpr int kMirrorStride = 2;

// What stands round the ground, and the air between. Light is linear RGB, before the daylight is dimmed.
struct Surroundings {
  Surroundings(const Scene& scene, const SurfaceBuffer& buffer, const Weather& weather,
               std::span<const Emitter> lit);

  const SurfaceBuffer& surfaces;
  std::span<const Emitter> lamps;
  float lamp_gain;
  Plane ground;
  cv::Mat3f colour;  // for each row of cells, and each of the mirror's columns
  cv::Vec3f airlight;
  DaylightOptions daylight;
  float extinction_per_m;
  bool shows_sky;  // the photograph's own, and not the airlight
};

class MirrorColumn {
 public:
  explicit MirrorColumn(const Surroundings& around) : around_(around) {}

  void trace(int column);

  // The light that the ground reflects in a row of cells, if its slopes have that deviation and are `tilt`
  // deviations off level on average. Roughness draws a reflection out along the column, and the more the
  // farther its source is.
  [[nodiscard]] cv::Vec3f reflected(int row, float roughness, float tilt) const;

 private:
  struct Hit {
    cv::Vec3f light;
    float inverse_depth = -1;  // of its source; negative until there is one
  };

  void scatter(int column);
  void fill_gaps();
  void add_lamps(int column);
  [[nodiscard]] cv::Vec3f airlight_at(int row) const;

  const Surroundings& around_;
  float horizon_ = 0;
  int first_row_ = 0;
  std::vector<Hit> hits_;
  std::vector<float> beyond_;    // of the way to a row's source, the fraction that lies beyond the ground
  std::vector<cv::Vec3d> sums_;  // of the running sums of the light, which give a tent filter
};

}  // namespace whiteout
