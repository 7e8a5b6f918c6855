#include "surfaces/ground_view.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// `sums` comes with the values and their margins, and has room for whole vectors.
WHITEOUT_WIDE_LOOPS void mean_of_windows(int width, int side, float* __restrict sums,
                                         float* __restrict means) {
  const wide::Eight none{};
  wide::Eight before{};
  for (int x = 0; x < width + side; x += 8) {
    wide::Eight own;
    std::memcpy(&own, sums + x, sizeof(own));
    own += __builtin_shufflevector(own, none, 8, 0, 1, 2, 3, 4, 5, 6);
    own += __builtin_shufflevector(own, none, 8, 8, 0, 1, 2, 3, 4, 5);
    own += __builtin_shufflevector(own, none, 8, 8, 8, 8, 0, 1, 2, 3);
    const wide::Eight running = before + own;
    std::memcpy(sums + x, &running, sizeof(running));
    before += own[7];
  }
  const float per_cell = 1 / static_cast<float>(side);
  for (int x = 0; x < width; ++x) means[x] = (sums[x + side] - sums[x]) * per_cell;
}

}  // namespace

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
  std::vector<float> sums(width + 2 * radius + 8, values.back());
  std::fill_n(sums.begin(), radius + 1, values.front());
  std::ranges::copy(values, sums.begin() + radius + 1);
  mean_of_windows(width, 2 * radius + 1, sums.data(), values.data());
}

}  // namespace whiteout
