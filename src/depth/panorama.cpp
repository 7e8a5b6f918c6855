#include "depth/panorama.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// Columns go by the tangent of half the azimuth, and rows by the slope. Both are about half a degree.
constexpr int kAzimuths = 256;
constexpr float kWidestHalfTangent = 0.58F;
constexpr int kSlopeRows = 48;
constexpr float kHighestSlope = 0.064F;
constexpr float kSlopePerRow = 0.008F;

inline cv::Point2f place_of(float ahead, float y, float z) {
  const float x = wide::greater(ahead, 0.1F);
  const float range = std::sqrt(x * x + y * y);
  return {(1 - y / ((range + x) * kWidestHalfTangent)) * (kAzimuths / 2.0F),
          (kHighestSlope - z / range) * (1 / kSlopePerRow)};
}

// The index of the cell that each point falls in; negative if none.
WHITEOUT_WIDE_LOOPS void index_cells(int count, const float* points, const Eigen::Matrix<float, 3, 4> to_ray,
                                     int* __restrict cells) {
  for (int i = 0; i < count; ++i) {
    const auto along = [&](int row) {
      return to_ray(row, 0) * points[3 * i] + to_ray(row, 1) * points[3 * i + 1] +
             to_ray(row, 2) * points[3 * i + 2] + to_ray(row, 3);
    };
    const cv::Point2f place = place_of(along(0), along(1), along(2));
    const int x = static_cast<int>(wide::within(0, kAzimuths + 1.5F, place.x + 1)) - 1;
    const int y = static_cast<int>(wide::within(0, kSlopeRows + 1.5F, place.y + 1)) - 1;
    cells[i] = (x | y | (kAzimuths - 1 - x) | (kSlopeRows - 1 - y)) < 0 ? -1 : y * kAzimuths + x;
  }
}

// One metre long, as seen from above.
Eigen::Vector3f ray_through(int x, int y) {
  const float t = (1 - (static_cast<float>(x) + 0.5F) / (kAzimuths / 2.0F)) * kWidestHalfTangent;
  return {(1 - t * t) / (1 + t * t), 2 * t / (1 + t * t),
          kHighestSlope - (static_cast<float>(y) + 0.5F) * kSlopePerRow};
}

}  // namespace

Panorama::Panorama(const Returns& returns, Eigen::Isometry3f ground_from_camera)
    : returns_(&returns),
      from_camera_(std::move(ground_from_camera)),
      origin_(from_camera_ * returns.mount),
      echoes_(kSlopeRows, kAzimuths, kNone),
      ends_(kSlopeRows, kAzimuths, cv::Vec3f()) {
  const auto count = static_cast<int>(returns.points.size());
  std::vector<int> cells(count);
  if (count > 0) {
    index_cells(count, returns.points[0].val, (Eigen::Translation3f(-origin_) * from_camera_).affine(),
                cells.data());
  }
  std::vector<int> nearest(echoes_.total(), -1);
  for (int i = 0; i < count; ++i) {
    if (cells[i] < 0) continue;
    int& best = nearest[cells[i]];
    best = returns.points[i][2] <= returns.points[best < 0 ? i : best][2] ? i : best;
  }
  for (int i = 0; i < std::ssize(nearest); ++i) {
    if (nearest[i] < 0) continue;
    echoes_[0][i] = kReturn;
    Eigen::Vector3f::Map(ends_[0][i].val) = from_camera_ * Eigen::Vector3f(returns.points[nearest[i]].val);
  }
  find_swallowed();
}

void Panorama::find_swallowed() {
  constexpr float kSureToAnswerM = 35;
  cv::Mat1b heard;
  cv::morphologyEx(echoes_, heard, cv::MORPH_CLOSE, reach(0, 1));  // between the rings
  for (int x = 0; x < kAzimuths; ++x) {
    float above_m = kSureToAnswerM;
    for (int y = 0; y < kSlopeRows; ++y) {
      if (echoes_(y, x) == kReturn) above_m = (end({x, y}) - origin_).head<2>().norm();
      if (heard(y, x) != 0) continue;
      const Eigen::Vector3f ray = ray_through(x, y);
      if (ray.z() > 0) continue;
      const float range_m = std::min(above_m, origin_.z() / -ray.z());
      if (range_m >= kSureToAnswerM) continue;
      echoes_(y, x) = kSwallowed;
      Eigen::Vector3f::Map(ends_(y, x).val) = origin_ + range_m * ray;
    }
  }
}

Eigen::Vector3f Panorama::origin_of(int column) const {
  const Eigen::Vector3f ray = ray_through(column, 0);
  return returns_->origin(-ray.y() / ray.x());
}

cv::Rect Panorama::cells_round(const ObjectBox& box, float margin_m) const {
  cv::Rect cells;
  for (const Eigen::Vector3f& corner : box.corners(margin_m)) {
    const Eigen::Vector3f ray = from_camera_ * corner - origin_;
    cells |= cv::Rect(place_of(ray.x(), ray.y(), ray.z()), cv::Size(1, 1));
  }
  return cells & cv::Rect({}, echoes_.size());
}

}  // namespace whiteout
