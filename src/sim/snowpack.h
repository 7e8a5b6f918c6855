#pragma once

#include <opencv2/core/mat.hpp>

#include "sim/device.h"
#include "sim/grids.h"

namespace whiteout::sim {

// In the order of MapGrid::at.
std::vector<float> with_margin(const cv::Mat1f& values, float margin);

class Snowpack {
 public:
  Snowpack(Device device, const MapGrid& map, const cv::Mat1f& ground_m, const cv::Mat1f& depth_m);

  // Lets the wind decide how snow drifts from now on; `seconds` of it pass in each step.
  void blow(const WindView& wind, float seconds);
  // Takes in what has landed, and lets it slide and drift.
  void step();
  void add(const cv::Mat1f& depth_m);

  [[nodiscard]] GroundView view() const { return {map_, surface_m_.data(), fresh_.data()}; }
  [[nodiscard]] cv::Mat1f depth_m() const;

 private:
  void wrap(const Buffer<float>& values) const;

  Device device_;
  MapGrid map_;
  int passes_ = 1;
  float drift_s_ = 0;  // in each pass
  Buffer<float> ground_m_, depth_m_, spare_, surface_m_, along_x_, along_y_;
  Buffer<std::uint32_t> fresh_;
};

}  // namespace whiteout::sim
