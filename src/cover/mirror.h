// What level ground would show if it were a mirror.
#pragma once

#include "cover/analysis.h"

namespace whiteout {

// The light round a scene's surfaces, in linear blue, green and red.
struct Surroundings {
  cv::Vec3f airlight;
  DaylightOptions daylight;
  float extinction_per_m = 0;
  bool shows_sky = false;   // the photograph's own, and not the airlight
  float lamp_radiance = 0;  // over the daylight's white
};

// One column of the image, by the rows of the geometry's grid.
class MirrorColumn {
 public:
  MirrorColumn(const Scene& scene, const CoverAnalysis& analysis, const Planes& image, Surroundings light);

  // Starts on that column of pixels, which stands for `width` of them.
  void trace(int x, int width);

  // The light that the ground reflects in a row, if its slopes have that deviation and are `tilt` deviations
  // off level on average. Roughness draws a reflection out along the column, and the more the farther its
  // source is.
  [[nodiscard]] cv::Vec3f reflected(int row, float roughness, float tilt) const;

 private:
  struct Hit {
    cv::Vec3f light;
    float inverse_depth = -1;  // of its source; negative until there is one
  };

  void scatter(int x, int column);
  void fill_gaps();
  void add_lamps(int x, int width);
  [[nodiscard]] float mirrored_row(int row, int column) const;
  [[nodiscard]] cv::Vec3f airlight_at(int row) const;

  const Scene& scene_;
  const CoverAnalysis& analysis_;
  const Planes& image_;
  Surroundings light_;
  Plane ground_;
  float horizon_ = 0;
  int first_row_ = 0;
  std::vector<Hit> hits_;
  std::vector<float> distance_shares_;  // of the way to a row's source, the share that lies beyond the ground
  std::vector<cv::Vec3d> sums_;         // of the running sums of the light, which give a tent filter
};

}  // namespace whiteout
