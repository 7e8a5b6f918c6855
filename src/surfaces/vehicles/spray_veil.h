#pragma once

#include <span>
#include <vector>

#include "scene/scene.h"
#include "weather/spray.h"

namespace whiteout {

// Spray as the camera sees it.
class SprayVeil {
 public:
  SprayVeil(const Scene& scene, const Weather& weather);

  [[nodiscard]] bool empty() const { return puffs_.empty(); }
  // Sets the fraction of each pixel's light that gets through it. Returns false, and sets nothing, for a row
  // that has none.
  bool transmittance_of_row(int y, const float* depth_m, std::span<float> transmittance) const;
  [[nodiscard]] float transmittance_at(cv::Point2f pixel, float depth_m) const;

 private:
  Intrinsics camera_;
  std::vector<std::pair<PuffView, cv::Rect>> puffs_;
};

}  // namespace whiteout
