#pragma once

#include <opencv2/core/mat.hpp>

#include "simulator/physics/device.h"
#include "simulator/physics/exposure.h"
#include "simulator/physics/grids.h"
#include "weather/snowfall.h"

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

// Snow on the layers above the ground, by Tokoi's exposure and stability. It runs on the host.
class MeshCover {
 public:
  // Starts with `depth_m` fallen, on the ground too.
  MeshCover(HeightLayers scene, const SnowOptions& snow, double depth_m);

  // Lets that much more fall on the layers, and returns what has come to the ground since the last call.
  cv::Mat1f fall(const SnowOptions& snow, double depth_m);

  [[nodiscard]] const HeightLayers& scene() const { return scene_; }
  // The ground's is of no use.
  [[nodiscard]] const LayerMaps& depth_m() const { return depth_m_; }

 private:
  void expose(const SnowOptions& snow);

  HeightLayers scene_;
  std::array<double, 3> exposed_to_{};
  LayerMaps exposed_;
  LayerMaps depth_m_;
};

}  // namespace whiteout::sim
