#include "surfaces/ground_view.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace whiteout {

void GroundView::rays_of_row(int y, cv::Mat1f& rays) const {
  const Eigen::Vector3f first = ray_at(0, y);
  const Eigen::Vector3f per_x = from_camera_.linear().col(0) / camera_.fx;
  for (int axis = 0; axis < 3; ++axis) {
    float* const row = rays[axis];
    for (int x = 0, width = rays.cols; x < width; ++x)
      row[x] = first[axis] + static_cast<float>(x) * per_x[axis];
  }
  for (int x = 0; x < rays.cols && !rays_.is_pinhole(); ++x) {
    const Eigen::Vector3f ray = ray_at(x, y);
    for (int axis = 0; axis < 3; ++axis) rays(axis, x) = ray[axis];
  }
}

void GroundView::blur_across(int y, float width_m, std::span<float> values) const {
  const auto width = static_cast<int>(values.size());
  const int radius = std::clamp(
      cvRound(width_m / 2 * camera_.fx * inverse_depth_of_plane(ray_at(camera_.cx, y).z())), 1, width);
  // The ends go on.
  std::vector<float> sums(width + 2 * radius + 1, values.back());
  std::fill_n(sums.begin(), radius + 1, values.front());
  std::ranges::copy(values, sums.begin() + radius + 1);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const float per_cell = 1 / static_cast<float>(2 * radius + 1);
  for (int x = 0; x < width; ++x) values[x] = (sums[x + 2 * radius + 1] - sums[x]) * per_cell;
}

}  // namespace whiteout
