#include "depth/lidar.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// The tangent of the top beam's elevation, from distant returns.
float top_beam_slope(const LidarScan& scan) {
  std::vector<float> slopes;
  for (std::size_t i = 0; i < scan.size(); i += 7) {
    const cv::Vec4f& p = scan[i];
    const float squared = p[0] * p[0] + p[1] * p[1];
    if (squared > 15 * 15 && p[2] > -1) slopes.push_back(p[2] / std::sqrt(squared));
  }
  if (slopes.empty()) return 0;
  const auto nearly_top = slopes.begin() + std::ssize(slopes) * 95 / 100;
  std::ranges::nth_element(slopes, nearly_top);
  return *nearly_top;
}

// For each column, the first row that the sensor covers.
std::vector<int> first_swept_rows(const Frame& frame, const Grid& grid, const Cue& cue) {
  const cv::Size size = grid.size();
  std::vector<int> rows(size.width, 0);
  if (frame.lidar.empty() || !frame.rig.camera_from_lidar) {
    // A sparse map: the top of its middle third, where a spinning lidar reaches least high.
    const cv::Mat middle = cue.confidence.colRange(size.width / 3, size.width - size.width / 3);
    int top = 0;
    while (top < size.height && cv::countNonZero(middle.row(top)) == 0) ++top;
    std::ranges::fill(rows, top + 2);
    return rows;
  }
  const double slope = top_beam_slope(frame.lidar);
  const Eigen::Vector3d up = frame.rig.camera_from_lidar->linear().col(2);
  for (int x = 0; x < size.width; ++x) {
    const double across = (x - grid.camera.cx) / grid.camera.fx;
    const double down = (slope * std::hypot(1.0, across) - up.x() * across - up.z()) / std::min(up.y(), -0.1);
    rows[x] = cvCeil(std::clamp<double>(grid.camera.cy + grid.camera.fy * down, 0, size.height));
  }
  return rows;
}

// What a walk up one column has met of something near that might be a car, whose roof and windows return
// little.
struct CarColumn {
  double top_row = 1e9;
  float inverse_depth = 0;

  // `road` is the ground's inverse depth in that row.
  void meet(const Intrinsics& camera, int y, float value, float road) {
    if (value < 1 / 12.0F || value < 1.3F * road || y - 0.6 * camera.fy * value > top_row) return;
    top_row = y - 0.6 * camera.fy * value;
    inverse_depth = value;
  }
  // Its roof is a little lower than the camera.
  [[nodiscard]] bool may_hide(int y, float road) const { return y > top_row && road > 0.14F * inverse_depth; }
};

}  // namespace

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

void doubt_returns(const Intrinsics& camera, const Plane& ground, Cue& cue) {
  cv::Mat1f farthest = cue.inverse_depth.clone();
  cv::erode(farthest.setTo(1e6, cue.confidence == 0), farthest, reach(2, 2));
  std::vector<CarColumn> cars(farthest.cols);
  for (int y = farthest.rows - 1; y >= 0; --y) {
    for (int x = 0; x < farthest.cols; ++x) {
      if (cue.confidence(y, x) == 0) continue;
      const float value = cue.inverse_depth(y, x);
      const float road = ground.at(x, y);
      if (value > 1.4F * farthest(y, x) + 0.01F) cue.confidence(y, x) *= 0.3F;
      if (cars[x].may_hide(y, road) && value < 0.7F * cars[x].inverse_depth) cue.confidence(y, x) *= 0.04F;
      cars[x].meet(camera, y, value, road);
    }
  }
}

void assume_far_where_silent(const Frame& frame, const Grid& grid, const Plane& ground, Cue& cue) {
  constexpr float kBeyondRange = 1 / 160.0F;
  constexpr float kAsphaltRange = 1 / 25.0F;  // nearer than this, silence is glass or black paint
  cv::Mat1b heard;
  cv::morphologyEx(cue.confidence > 0, heard, cv::MORPH_CLOSE, reach(2, 2));
  cv::dilate(heard, heard, reach(1, 1));
  const std::vector<int> first_rows = first_swept_rows(frame, grid, cue);
  for (int x = 0; x < heard.cols; ++x) {
    CarColumn car;
    for (int y = heard.rows - 1; y >= first_rows[x]; --y) {
      const float road = ground.at(x, y);
      if (cue.confidence(y, x) > 0) car.meet(grid.camera, y, cue.inverse_depth(y, x), road);
      if (heard(y, x) != 0 || road > kAsphaltRange || car.may_hide(y, road)) continue;
      cue.inverse_depth(y, x) = std::max(kBeyondRange, ground.at(x, y));
      cue.confidence(y, x) = 0.05F;
    }
  }
}

}  // namespace whiteout
