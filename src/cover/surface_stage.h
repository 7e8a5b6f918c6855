#pragma once

#include <optional>
#include <vector>

#include "cover/snow_bed.h"

namespace whiteout {

// One scene under cloud, settled snow and water, ready for the air. Each part is made on first need, and kept
// for the next weather that can share it.
class SurfaceStage {
 public:
  struct Result {
    Scene scene;
    cv::Mat1b cover;  // the share of each pixel that snow hides, 0 to 255; empty without snow
  };

  explicit SurfaceStage(const Scene& scene) : scene_(scene), analysis_(scene) {}

  [[nodiscard]] bool has_ground() const { return analysis_.geometry.has_ground; }
  [[nodiscard]] const std::vector<Lamp>& lamps() const { return analysis_.surfaces.lamps.each; }
  // Valid until the next call.
  const Result& apply(const Weather& weather);

 private:
  const SnowBed& bed_for(const Weather& weather);
  const Planes& cloudy_image(const Rgb& airlight);

  Scene scene_;
  CoverAnalysis analysis_;
  std::vector<std::pair<Weather, SnowBed>> beds_;
  std::optional<std::pair<Rgb, Planes>> cloudy_;
  std::optional<std::pair<Weather, Result>> last_;
};

}  // namespace whiteout
