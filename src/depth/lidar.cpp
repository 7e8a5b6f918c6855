#include "depth/lidar.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {

Cue project_lidar(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar, const Grid& grid) {
  constexpr float kNearestM = 1;  // nearer returns are the car's own
  const Intrinsics& k = grid.camera;
  Eigen::Matrix3d cell_from_camera;
  cell_from_camera << k.fx, 0, k.cx + 0.5, 0, k.fy, k.cy + 0.5, 0, 0, 1;
  const Eigen::Matrix<float, 3, 4> m = (cell_from_camera * camera_from_lidar.affine()).cast<float>();
  const cv::Size2f size = grid.size();
  Cue cue = Cue::blank(grid.size());
  for (const cv::Vec4f& p : scan) {
    const auto along = [&](int row) {
      return m(row, 0) * p[0] + m(row, 1) * p[1] + m(row, 2) * p[2] + m(row, 3);
    };
    const float depth = along(2);
    if (!(depth > kNearestM)) continue;
    const float inverse = 1 / depth;
    const float x = along(0) * inverse;
    const float y = along(1) * inverse;
    if (!(x >= 0 && y >= 0 && x < size.width && y < size.height)) continue;
    const cv::Point cell(static_cast<int>(x), static_cast<int>(y));
    cue.inverse_depth(cell) = std::max(cue.inverse_depth(cell), inverse);
    cue.confidence(cell) = 1;
  }
  return cue;
}

void drop_hidden_returns(Cue& cue) {
  // The nearest return in a window that lies to one side of the cell. Only rows at or above it count, as the
  // road below is always nearer.
  const auto nearest = [&](int anchor_x) {
    cv::Mat1f result;
    cv::dilate(cue.inverse_depth, result, cv::Mat1b::ones(4, 4), {anchor_x, 3});
    return result;
  };
  const cv::Mat1f left = nearest(3);
  const cv::Mat1f right = nearest(0);
  for (int y = 0; y < left.rows; ++y) {
    for (int x = 0; x < left.cols; ++x) {
      const float much_nearer = 1.25F * cue.inverse_depth(y, x) + 0.005F;
      if (std::min(left(y, x), right(y, x)) > much_nearer) cue.confidence(y, x) = 0;
    }
  }
}

}  // namespace whiteout
