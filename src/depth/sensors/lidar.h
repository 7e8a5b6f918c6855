// Returns of any lidar, as a scan or as a sparse map. The spacing of its rings, its field of view and its
// origin are read from the points, whose order and axes do not matter.
#pragma once

#include "dataset/frame.h"
#include "depth/sensors/sparse_depth.h"

namespace whiteout {

struct LidarDepth {
  SparseDepth depth;
  cv::Mat1b no_return;  // cells that the sensor swept, in holes much wider than the gaps between its beams
  cv::Size2f spacing;   // of the beams along and across the rings, in cells; at least 1
};

// Calls use(its apparent place in the camera's axes, its intensity).
template <typename Use>
void for_each_return_ahead(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar,
                           const Lens& lens, const Use& use) {
  constexpr float kNearestReturnM = 1;  // nearer returns are the car's own
  const Eigen::Isometry3f transform = camera_from_lidar.cast<float>();
  const bool is_pinhole = lens.is_pinhole();
  for (const cv::Vec4f& stored : scan) {
    Eigen::Vector3f point = transform * Eigen::Vector3f(stored.val);
    if (!is_pinhole)
      point = lens.apparent(point.cast<double>()).value_or(Eigen::Vector3d::Zero()).cast<float>();
    if (point.z() > kNearestReturnM && point.z() < kSkyFromM) use(point, stored[3]);
  }
}

// The nearest return in each cell, and no more.
SparseDepth project_scan(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar, const Grid& grid);

// `map`, which may be empty, wins where it has a value.
LidarDepth returns_of_scan(const Frame& frame, const cv::Mat3b& image, const Grid& grid,
                           const SparseDepth& map);
LidarDepth returns_of_map(const SparseDepth& map, const Grid& grid);

}  // namespace whiteout
