#include "render/glow.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"

namespace whiteout {
namespace {

// Depths at which the sum along a ray is noted: 0, and then in even ratios to past the sky.
constexpr int kSlices = 72;
constexpr float kFirstSliceM = 0.5F;
constexpr float kSliceRatio = 1.12F;

using GlowRay = std::array<Eigen::Array3f, kSlices + 1>;

GlowRay sum_along(const Illumination& illumination, const Eigen::Vector3f& through) {
  const float range_per_depth = through.norm();
  GlowRay sums;
  sums[0].setZero();
  float from_m = 0;
  float to_m = kFirstSliceM * range_per_depth;
  for (int i = 1; i <= kSlices; ++i, from_m = std::exchange(to_m, to_m * kSliceRatio))
    sums[i] = sums[i - 1] + illumination.glow(through / range_per_depth, from_m, to_m);
  return sums;
}

float slice_at(float depth_m) {
  static const float per_log = 1 / std::log(kSliceRatio);
  const float slice =
      depth_m < kFirstSliceM ? depth_m / kFirstSliceM : 1 + per_log * std::log(depth_m / kFirstSliceM);
  return std::min(slice, kSlices - 1e-3F);
}

}  // namespace

cv::Mat3f render_glow(const Scene& scene, const Illumination& illumination) {
  const Intrinsics& k = scene.camera;
  const cv::Size size = scene.depth_m.size();
  const int step = std::clamp(cvRound(k.fx / 80), 4, 64);
  const int columns = (size.width - 1) / step + 2;
  const int rows = (size.height - 1) / step + 2;
  std::vector<GlowRay> rays(static_cast<std::size_t>(rows) * columns);
  parallel_for(rows, [&](int row) {
    for (int column = 0; column < columns; ++column)
      rays[row * columns + column] = sum_along(
          illumination,
          Eigen::Vector3d((column * step - k.cx) / k.fx, (row * step - k.cy) / k.fy, 1).cast<float>());
  });

  cv::Mat3f glow(size);
  parallel_rows(size.height, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const float down = static_cast<float>(y % step) / static_cast<float>(step);
      for (int x = 0; x < size.width; ++x) {
        const float slice = slice_at(scene.depth_m(y, x));
        const auto nearer = static_cast<int>(slice);
        const auto between = [](const Eigen::Array3f& a, const Eigen::Array3f& b,
                                float share) -> Eigen::Array3f { return a + share * (b - a); };
        const auto on = [&](int ray) {
          return between(rays[ray][nearer], rays[ray][nearer + 1], slice - static_cast<float>(nearer));
        };
        const int corner = y / step * columns + x / step;
        const float right = static_cast<float>(x % step) / static_cast<float>(step);
        glow(y, x) = cv::Vec3f(between(between(on(corner), on(corner + 1), right),
                                       between(on(corner + columns), on(corner + columns + 1), right), down)
                                   .data());
      }
    }
  });
  return glow;
}

}  // namespace whiteout
