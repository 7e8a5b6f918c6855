#pragma once

#include "core/object_box.h"
#include "depth/grid.h"
#include "depth/returns.h"

namespace whiteout {

// The street as the lidar sees it from its own place, to 60 degrees either side: wider than the image, so
// that a car which the border cuts is whole. Points are in the ground's axes.
class Panorama {
 public:
  enum Echo : std::uint8_t {
    kNone,
    kReturn,
    kSwallowed  // the beam should have met the road or a wall, so paint or glass lay in its way
  };

  // `returns` must outlive it.
  Panorama(const Returns& returns, Eigen::Isometry3f ground_from_camera);

  [[nodiscard]] const Eigen::Isometry3f& from_camera() const { return from_camera_; }
  // In the camera's axes, where the sensor was as it swept this column.
  [[nodiscard]] Eigen::Vector3f origin_of(int column) const;
  [[nodiscard]] const cv::Mat1b& echoes() const { return echoes_; }
  // Where a cell's beam ended, or should have.
  [[nodiscard]] Eigen::Vector3f end(cv::Point cell) const { return Eigen::Vector3f(ends_(cell).val); }
  [[nodiscard]] cv::Rect cells_round(const ObjectBox& box, float margin_m) const;

 private:
  void find_swallowed();

  const Returns* returns_;
  Eigen::Isometry3f from_camera_;
  Eigen::Vector3f origin_;
  cv::Mat1b echoes_;
  cv::Mat3f ends_;
};

}  // namespace whiteout
