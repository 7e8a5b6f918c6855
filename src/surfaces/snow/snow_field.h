// Settled snow on the ground as a height field, seen from the camera.
#pragma once

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

// Of the snow that the camera sees in each of the buffer's cells, as if nothing stood on the ground.
struct SnowField {
  int first_row = 0;  // of cells; the planes start there
  cv::Mat1f lift;     // the rows of cells by which it stands over its own ground
  cv::Mat1f depth_m;
  cv::Mat1f excess_m;  // over what fills the ground's roughness
  cv::Mat1f light;     // that it gets, of the open sky's
  cv::Mat1f slush;
  cv::Mat1f bare;  // the fraction that traffic has worn away
};

// Empty if the scene shows no ground.
SnowField make_snow_field(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather);

}  // namespace whiteout
