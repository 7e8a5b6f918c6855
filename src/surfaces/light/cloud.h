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
  // The pixels of a row that each of its values stands for.
  [[nodiscard]] int cell_px() const { return step_.x; }
  // `px_each` is 1 or that.
  void of_row(int y, std::span<float> gains, int px_each = 1) const;

 private:
  cv::Point step_{16, 1};
  cv::Mat1f gains_;
};

}  // namespace whiteout
