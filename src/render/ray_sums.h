#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "core/parallel.h"
#include "scene/scene.h"

namespace whiteout {

// For each pixel, an integral along its ray from the camera to its depth, or to 2 km. It is taken on rays
// that are `step` pixels apart and at `kSlices` depths for each doubling, and interpolated between them.
// `along(unit ray in the camera's axes, from_m, to_m)` gives a part of it; `store(x, y, sum)` takes the
// results.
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
    for (int column = 0; column < columns; ++column) {
      const Eigen::Vector3f through =
          Eigen::Vector3d((column * step.width - k.cx) / k.fx, (row * step.height - k.cy) / k.fy, 1)
              .cast<float>();
      const float range_per_depth = through.norm();
      Sums& sums = rays[row * columns + column];
      sums[0] = zero;
      float from_m = 0;
      for (int i = 0; i + 1 < kCount; ++i) {
        const float to_m = range_per_depth * kFirstM *
                           static_cast<float>((kSlices + i % kSlices) << (i / kSlices)) / kSlices;
        sums[i + 1] = sums[i] + along(through / range_per_depth, from_m, to_m);
        from_m = to_m;
      }
    }
  });
  parallel_rows(size.height, [&](int first, int end) {
    std::vector<Sums> line(columns);
    const float per_pixel = 1 / static_cast<float>(step.width);
    for (int y = first; y < end; ++y) {
      const float down = static_cast<float>(y % step.height) / static_cast<float>(step.height);
      const Sums* const above = &rays[static_cast<std::size_t>(y / step.height) * columns];
      for (int column = 0; column < columns; ++column) {
        for (int i = 0; i < kCount; ++i)
          line[column][i] = between(above[column][i], above[column + columns][i], down);
      }
      const float* const depths_m = scene.depth_m[y];
      for (int left = 0, column = 0; left < size.width; left += step.width, ++column) {
        for (int x = left; x < std::min(left + step.width, size.width); ++x) {
          const float slice = slice_at(depths_m[x]);
          const auto nearer = static_cast<int>(slice);
          const auto on = [&](const Sums& sums) {
            return between(sums[nearer], sums[nearer + 1], slice - static_cast<float>(nearer));
          };
          store(x, y,
                between(on(line[column]), on(line[column + 1]), static_cast<float>(x - left) * per_pixel));
        }
      }
    }
  });
}

}  // namespace whiteout
