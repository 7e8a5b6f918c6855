#pragma once

#include "depth/grid.h"
#include "depth/scene.h"

namespace whiteout {

enum class SkyIs { kKnown, kEstimated };

// Brings a sky of grid cells to the pixel. Where it is estimated, pixels of sky get infinite depth; either
// way, those on its edge join the scene's fringe.
class SkyMatte {
 public:
  // White in `walls`, which may be empty, is known not to be sky.
  SkyMatte(const Grid& grid, const cv::Mat1b& sky, SkyIs how, const cv::Mat1b& walls = {});
  void apply(const cv::Mat3b& image, Scene& scene) const;

 private:
  void run(cv::Point cell, cv::Range columns, const cv::Vec3b* pixels, float* depth_m,
           std::vector<SkyFringe>& fringe) const;

  Grid grid_;  // down to where there is work
  bool is_whole_ = false;
  cv::Mat1b sky_;
  SkyIs how_;
  cv::Mat3b sky_colour_;
  cv::Mat3b solid_colour_;
  cv::Mat1b inside_;
  cv::Mat1f distance_;
  float most_doubt_ = 0;  // how far white next to the sky fades to the airlight
  cv::Mat1b has_work_;
};

}  // namespace whiteout
