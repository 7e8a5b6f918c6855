#include "depth/lidar.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/statistics.h"
#include "depth/lidar_shadows.h"

namespace whiteout {
namespace {

// In the camera's axes.
std::vector<cv::Vec3f> points_ahead(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar) {
  constexpr float kNearestM = 1;  // nearer returns are the car's own
  const Eigen::Matrix<float, 3, 4> m = camera_from_lidar.affine().cast<float>();
  std::vector<cv::Vec3f> points;
  points.reserve(scan.size() / 2);
  for (const cv::Vec4f& p : scan) {
    const auto along = [&](int row) {
      return m(row, 0) * p[0] + m(row, 1) * p[1] + m(row, 2) * p[2] + m(row, 3);
    };
    if (const float depth = along(2); depth > kNearestM) points.emplace_back(along(0), along(1), depth);
  }
  return points;
}

// The tangent of the top beam's elevation, from distant returns.
float top_beam_slope(const LidarScan& scan) {
  std::vector<float> slopes;
  for (std::size_t i = 0; i < scan.size(); i += 7) {
    const cv::Vec4f& p = scan[i];
    const float squared = p[0] * p[0] + p[1] * p[1];
    if (squared > 15 * 15 && p[2] > -1) slopes.push_back(p[2] / std::sqrt(squared));
  }
  return slopes.empty() ? 0 : quantile(slopes, 0.95);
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

Returns returns_ahead(const Frame& frame, const cv::Mat3b& image) {
  if (!frame.rig.camera_from_lidar) return {};
  Returns returns{.mount = frame.rig.camera_from_lidar->translation().cast<float>(),
                  .points = points_ahead(frame.lidar, *frame.rig.camera_from_lidar)};
  if (returns.points.empty()) return returns;
  returns.travel = find_sweep_travel(returns.points, image, frame.camera, frame.rig.motion.speed_m_per_s);
  for (cv::Vec3f& point : returns.points) point = at_exposure(point, returns.travel);
  return returns;
}

Cue project_lidar(const Returns& returns, const Grid& grid) {
  const Intrinsics& k = grid.camera;
  Cue cue = Cue::blank(grid.size());
  for (const cv::Vec3f& point : returns.points) {
    const float inverse = 1 / point[2];
    const double x = k.cx + 0.5 + k.fx * point[0] * inverse;
    const double y = k.cy + 0.5 + k.fy * point[1] * inverse;
    if (!(x >= 0 && y >= 0 && x < grid.size().width && y < grid.size().height)) continue;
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
  const cv::Mat1f farthest = farthest_within(cue, reach(2, 2));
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
  constexpr float kAsphaltRange = 1 / 25.0F;  // nearer than this, silence is glass or black paint
  cv::Mat1b heard;
  cv::dilate(heard_cells(cue), heard, reach(1, 0));
  cv::Mat1b framed;  // like a window
  cv::morphologyEx(heard, framed, cv::MORPH_CLOSE, reach(10, 0));
  const std::vector<int> first_rows = first_swept_rows(frame, grid, cue);
  std::vector<CarColumn> cars(heard.cols);
  for (int y = heard.rows - 1, top = std::ranges::min(first_rows); y >= top; --y) {
    for (int x = 0; x < heard.cols; ++x) {
      if (y < first_rows[x]) continue;
      CarColumn& car = cars[x];
      const float road = ground.at(x, y);
      if (cue.confidence(y, x) > 0) car.meet(grid.camera, y, cue.inverse_depth(y, x), road);
      if (heard(y, x) != 0 || road > kAsphaltRange || car.may_hide(y, road)) continue;
      if (framed(y, x) != 0 && road > 0) continue;
      cue.inverse_depth(y, x) = std::max(kBeyondLidarRange, ground.at(x, y));
      // A pale thing near by would surely have answered.
      cue.confidence(y, x) =
          0.05F + (framed(y, x) != 0 ? 0 : 0.3F * static_cast<float>(grid.colour(y, x)[1]) / 255);
    }
  }
}

}  // namespace whiteout
