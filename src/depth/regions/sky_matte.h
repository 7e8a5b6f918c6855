#pragma once

#include "scene/grid.h"
#include "scene/scene.h"

namespace whiteout {

// `colour` inside `mask`, and outside it a smooth mean of the nearest such cells. Black if the mask is empty.
cv::Mat3b spread_colour(const cv::Mat3b& colour, const cv::Mat1b& mask);

enum class SkyIs { kKnown, kEstimated };

// Brings the cells' probability of sky to the pixel. Where the image is smooth, so is the matte; on its
// edges, a pixel's colour tells how much of it is sky.
class SkyMatte {
 public:
  SkyMatte(const Grid& grid, const cv::Mat1b& probability, SkyIs how);
  // Returns the pixels that are part sky, by row. Those of an estimated sky that are all sky get infinite
  // depth.
  std::vector<std::vector<SkyFringe>> apply(const cv::Mat3b& image, cv::Mat1f& depth_m) const;

 private:
  [[nodiscard]] float probability_at(cv::Point pixel, const cv::Vec3b& colour) const;
  void run(cv::Point cell, cv::Range columns, int y, const cv::Mat3b& image, float* depth_m,
           std::vector<SkyFringe>& fringe) const;

  Grid grid_;  // down to where there is work
  bool is_whole_ = false;
  SkyIs how_;
  cv::Mat1b probability_;
  cv::Mat1b nearby_;  // the greatest probability within a few cells
  cv::Mat3b sky_colour_;
  cv::Mat3b solid_colour_;
  cv::Mat1b inside_;   // sure, and with no fine detail
  cv::Mat1b is_even_;  // the cells round it have its probability
  cv::Mat1b has_work_;
};

}  // namespace whiteout
