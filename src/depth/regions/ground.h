// The ground as a smooth surface over the road's plane, with its slopes and crests, and what stands on it.
#pragma once

#include "depth/sensors/sparse_depth.h"
#include "scene/scene.h"

namespace whiteout {

// The measurements that have about the depth of one a little above or below them, as no ground has. `spacing`
// is theirs, in cells.
cv::Mat1b find_upright(const SparseDepth& measured, cv::Size2f spacing, const Plane& road,
                       const Intrinsics& camera);

class GroundSurface {
 public:
  GroundSurface(const SparseDepth& measured, const cv::Mat1b& upright, const Plane& road,
                const Intrinsics& camera);

  // Over the plane, as a fraction of the camera's height, in a column and at an inverse depth.
  [[nodiscard]] float lift_at(int x, float inverse_depth) const { return lifts_(node_of(x, inverse_depth)); }

 private:
  static constexpr int kBands = 32;
  static constexpr int kRanges = 48;
  static constexpr float kMiddleRange = 1 / 20.0F;

  [[nodiscard]] cv::Point node_of(int x, float inverse_depth) const {
    return {x * kBands / width_,
            static_cast<int>((kRanges - 1) * inverse_depth / (inverse_depth + kMiddleRange))};
  }

  int width_;
  cv::Mat1f lifts_;
};

}  // namespace whiteout
