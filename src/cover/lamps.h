#pragma once

#include <array>
#include <opencv2/core.hpp>
#include <vector>

#include "cover/surface_geometry.h"

namespace whiteout {

// A lit lamp in the photograph.
struct Lamp {
  cv::Rect box;
  float depth_m = 0;
  cv::Mat1f clipped;  // for each pixel of the box, how surely it is brighter than the image can show
  std::array<float, 3> colour{};  // linear RGB, of which the most is 1

  [[nodiscard]] cv::Point2f centre() const { return cv::Point2f(box.tl() + box.br() - cv::Point(1, 1)) / 2; }
  [[nodiscard]] double area_px() const { return cv::sum(clipped)[0]; }
};

struct Lamps {
  std::vector<Lamp> each;
  cv::Mat1b share;  // for each pixel, 0 to 255, how surely it is a lamp or its glow
};

// `ground` and `foliage` are shares of each pixel.
Lamps find_lamps(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                 const cv::Mat1b& foliage);

}  // namespace whiteout
