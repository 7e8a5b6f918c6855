// What shines by itself.
#pragma once

#include <span>
#include <vector>

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

// A lamp as the air and the water see it.
struct Emitter {
  cv::Point2f centre_px;
  float radius_px = 0;
  float depth_m = 0;
  std::array<float, 3> colour{};  // linear RGB, of which the most is 1
  float flux_px = 0;              // its radiance over white, summed over the image
  bool is_on_vehicle = false;     // then it is not in the photograph, and has yet to be drawn
};

// Those of the photograph's lamps that are sure, with the radiance that clipping took.
std::vector<Emitter> emitters_of(std::span<const Lamp> lamps, double radiance);

// Gives each lamp its pixels of the photograph back. A sure one is not dimmed with the daylight, and gains
// `radiance` where it is clipped; a doubtful one is dimmed, and so is left about as it was once the camera
// has metered.
void restore_lamps(std::span<const Lamp> lamps, int y, int width, const PlanarRow& photograph,
                   const std::array<float, 3>& daylight, float radiance, const PlanarRow& colour);

}  // namespace whiteout
