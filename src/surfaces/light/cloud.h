#pragma once

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

// The brightness of the cloud in each direction, over its mean. It lights the air that way too, and so shows
// through haze; fog evens it out.
class CloudPattern {
 public:
  CloudPattern(const Scene& scene, const Weather& weather);

  [[nodiscard]] bool is_flat() const { return gains_.empty(); }
  void of_row(int y, std::span<float> gains) const;

 private:
  cv::Point step_;
  cv::Mat1f gains_;
};

}  // namespace whiteout
