#include "render/cpu/hierarchical_z.h"

#include <algorithm>
#include <bit>
#include <span>

#include "core/parallel.h"
#include "core/wide_loops.h"
#include "weather/flake_batch.h"

namespace whiteout {
namespace {

constexpr int kBlock = 1 << HierarchicalZ::kBlockShift;

}  // namespace

HierarchicalZ::HierarchicalZ(const cv::Mat1f& depth_m, const Intrinsics& camera)
    : focal_px_(camera.fx, camera.fy),
      centre_px_(camera.cx, camera.cy),
      blocks_((depth_m.cols + kBlock - 1) / kBlock, (depth_m.rows + kBlock - 1) / kBlock),
      levels_(kLevels * blocks_.height, blocks_.width) {
  const auto [columns, rows] = blocks_;
  parallel_for(rows, [&](int row) {
    std::vector<float> farthest(static_cast<std::size_t>(blocks_.width) * kBlock);
    for (int y = row * kBlock; y < std::min(depth_m.rows, (row + 1) * kBlock); ++y)
      wide::keep_greater(depth_m.cols, depth_m[y], farthest.data());
    for (std::ptrdiff_t x = 0; x < blocks_.width; ++x)
      levels_[row][x] = std::ranges::max(std::span(farthest).subspan(x * kBlock, kBlock));
  });
  for (int level = 1, half = 1; level < kLevels; ++level, half *= 2) {
    for (int y = 0; y < rows; ++y) {
      float* const out = levels_[level * rows + y];
      std::fill_n(out, columns, 0.0F);
      for (const int from : {y, std::min(y + half, rows - 1)}) {
        const float* const finer = levels_[(level - 1) * rows + from];
        wide::keep_greater(columns, finer, out);
        if (half < columns) wide::keep_greater(columns - half, finer + half, out);
      }
    }
  }
}

bool HierarchicalZ::hides(const Eigen::AlignedBox3f& box_m) const {
  constexpr float kBlurPx = 3;
  const float near_m = std::max(box_m.min().z(), 0.9F * kWindscreenM);
  const float per_near = 1 / near_m;
  const float per_far = 1 / std::max(box_m.max().z(), near_m);
  const auto span = [&](int axis, int count) {
    const auto block = [&](float slope, float blur_px) {
      const float at = (slope * focal_px_[axis] + centre_px_[axis] + blur_px) * (1.0F / kBlock);
      return static_cast<int>(std::min(std::max(at, 0.0F), static_cast<float>(count - 1)));
    };
    const float low = box_m.min()[axis];
    const float high = box_m.max()[axis];
    return cv::Range(block(std::min(low * per_near, low * per_far), -kBlurPx),
                     block(std::max(high * per_near, high * per_far), kBlurPx) + 1);
  };
  const cv::Range across = span(0, blocks_.width);
  const cv::Range down = span(1, blocks_.height);
  // Four squares that overlap cover the rectangle.
  const int level = static_cast<int>(std::bit_width(0U + std::max(across.size(), down.size()))) - 1;
  if (level >= kLevels) return false;
  const float* const top = levels_[level * blocks_.height + down.start];
  const float* const bottom = levels_[level * blocks_.height + std::max(down.start, down.end - (1 << level))];
  const int right = std::max(across.start, across.end - (1 << level));
  return near_m > std::max({top[across.start], top[right], bottom[across.start], bottom[right]});
}

}  // namespace whiteout
