#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <utility>
#include <vector>

#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/scene.h"
#include "weather/flake_batch.h"

namespace whiteout {

// Some unit rays in the camera's axes, by columns, and a stretch of each.
struct RayStretches {
  static constexpr int kCapacity = 48;  // few, as neighbours end at like depths
  int count = 0;
  std::array<FlakeBatch::Column<float>, 3> rays;
  FlakeBatch::Column<float> from_m;
  FlakeBatch::Column<float> to_m;
};

// For each pixel, an integral along its ray from the camera to its depth, or to 2 km. It is taken on rays
// that are `step` pixels apart and at `kSlices` depths for each doubling, and interpolated between them.
// `along(stretches, parts)` gives a part of it for each ray; `store(x, y, sum)` takes the results.
template <typename Value, int kSlices, typename Along, typename Store>
void sum_along_rays(const Scene& scene, cv::Size step, const Value& zero, const Along& along,
                    const Store& store) {
  constexpr float kFirstM = 0.5F;
  constexpr int kCount = 12 * kSlices + 2;
  using Sums = std::array<Value, kCount>;
  // A float's bits are its logarithm at each power of two, and linear between them.
  const auto slice_at = [](float depth_m) {
    const float octaves = static_cast<float>(std::bit_cast<int>(depth_m / kFirstM)) * 0x1p-23F - 127;
    return std::min(depth_m < kFirstM ? depth_m / kFirstM : 1 + kSlices * octaves, kCount - 1.001F);
  };
  const auto between = [](const Value& a, const Value& b, float share) -> Value {
    return a + share * (b - a);
  };
  const Intrinsics& k = scene.camera;
  const cv::Size size = scene.depth_m.size();
  const int columns = (size.width - 1) / step.width + 2;
  const int rows = (size.height - 1) / step.height + 2;
  std::vector<Sums> rays(static_cast<std::size_t>(rows) * columns);
  parallel_for(rows, [&](int row) {
    // A ray serves the pixels up to the next ones, and no slice beyond the farthest of those.
    const cv::Range near_rows(std::max(0, (row - 1) * step.height),
                              std::min(size.height, (row + 1) * step.height));
    std::vector<float> farthest_m(size.width);
    for (int y = near_rows.start; y < near_rows.end; ++y)
      wide::keep_greater(size.width, scene.depth_m[y], farthest_m.data());
    RayStretches stretches;
    std::array<float, RayStretches::kCapacity> ranges_per_depth{};
    std::array<Value, RayStretches::kCapacity> parts;
    for (int first = 0; first < columns; first += RayStretches::kCapacity) {
      const int count = stretches.count = std::min(RayStretches::kCapacity, columns - first);
      Sums* const sums = &rays[row * columns + first];
      for (int j = 0; j < count; ++j) {
        const Eigen::Vector3f through =
            Eigen::Vector3d(((first + j) * step.width - k.cx) / k.fx, (row * step.height - k.cy) / k.fy, 1)
                .cast<float>();
        ranges_per_depth[j] = through.norm();
        for (int axis = 0; axis < 3; ++axis) stretches.rays[axis][j] = through[axis] / ranges_per_depth[j];
        stretches.to_m[j] = 0;
        sums[j].fill(zero);
      }
      const float last = slice_at(
          *std::max_element(farthest_m.begin() + std::max(0, (first - 1) * step.width),
                            farthest_m.begin() + std::min(size.width, (first + count) * step.width)));
      for (int i = 0; i <= static_cast<int>(last); ++i) {
        const float depth_m =
            kFirstM * static_cast<float>((kSlices + i % kSlices) << (i / kSlices)) / kSlices;
        for (int j = 0; j < count; ++j)
          stretches.from_m[j] = std::exchange(stretches.to_m[j], ranges_per_depth[j] * depth_m);
        along(stretches, std::span(parts).first(count));
        for (int j = 0; j < count; ++j) sums[j][i + 1] = sums[j][i] + parts[j];
      }
    }
  });
  parallel_rows(size.height, [&](int first, int end) {
    const float per_pixel = 1 / static_cast<float>(step.width);
    std::vector<float> slices(size.width);
    for (int y = first; y < end; ++y) {
      const float down = static_cast<float>(y % step.height) / static_cast<float>(step.height);
      const Sums* const above = &rays[static_cast<std::size_t>(y / step.height) * columns];
      std::transform(scene.depth_m[y], scene.depth_m[y] + size.width, slices.begin(), slice_at);
      for (int left = 0, column = 0; left < size.width; left += step.width, ++column) {
        const auto on_ray = [&](int ray, int slice) {
          return between(above[ray][slice], above[ray + columns][slice], down);
        };
        // Neighbours mostly lie between the same two slices.
        int nearer = -1;
        std::array<Value, 4> corners{zero, zero, zero, zero};
        for (int x = left; x < std::min(left + step.width, size.width); ++x) {
          if (const auto own = static_cast<int>(slices[x]); own != nearer) {
            nearer = own;
            corners = {on_ray(column, own), on_ray(column, own + 1), on_ray(column + 1, own),
                       on_ray(column + 1, own + 1)};
          }
          const float further = slices[x] - static_cast<float>(nearer);
          store(x, y,
                between(between(corners[0], corners[1], further), between(corners[2], corners[3], further),
                        static_cast<float>(x - left) * per_pixel));
        }
      }
    }
  });
}

}  // namespace whiteout
