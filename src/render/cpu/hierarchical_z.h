#pragma once

#include <Eigen/Geometry>
#include <opencv2/core/mat.hpp>

#include "core/camera.h"

namespace whiteout {

// The farthest scenery in any rectangle of the image, in constant time. More than half of the flakes in view
// are under the road or behind a wall, and this finds most of those before they are shaped.
class HierarchicalZ {
 public:
  static constexpr int kBlockShift = 3;  // a block is 8 pixels square
  static constexpr int kLevels = 7;

  HierarchicalZ(const cv::Mat1f& depth_m, const Intrinsics& camera);

  // Whether nothing in this box, in the camera's axes, can show.
  [[nodiscard]] bool hides(const Eigen::AlignedBox3f& box_m) const;

  // Level after level. An entry of level k is the greatest depth in the 2^k by 2^k blocks that start there.
  [[nodiscard]] const float* levels() const { return levels_[0]; }
  [[nodiscard]] cv::Size blocks() const { return blocks_; }

 private:
  Eigen::Array2f focal_px_;
  Eigen::Array2f centre_px_;
  cv::Size blocks_;
  cv::Mat1f levels_;
};

}  // namespace whiteout
