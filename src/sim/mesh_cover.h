#pragma once

#include "cover/height_layers.h"
#include "weather/snowfall.h"

namespace whiteout::sim {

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
