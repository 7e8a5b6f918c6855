#include "scene/enlarge.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

template <typename Cell>
[[gnu::always_inline]] inline void mix_rows(const cv::Mat& cells, float at, float scale,
                                            float* __restrict mixed) {
  const auto before = static_cast<int>(at);
  const Cell* const above = cells.ptr<Cell>(before);
  const Cell* const below = cells.ptr<Cell>(std::min(before + 1, cells.rows - 1));
  const float down = at - static_cast<float>(before);
  for (int x = 0, width = cells.cols; x < width; ++x) mixed[x] = scale * lerp(above[x], below[x], down);
}

// With a `step` that it knows, the compiler interleaves whole vectors. `cells` has a margin at both ends.
template <typename Step>
// NOLINTNEXTLINE(readability-non-const-parameter): it overlooks the writes in a template
[[gnu::always_inline]] inline void widen(Step step, int count, const float* cells, float* __restrict pixels) {
  for (int x = 0; x < count; ++x) {
    for (int i = 0; i < step; ++i) {
      const float off = (static_cast<float>(i) + 0.5F) / static_cast<float>(step) - 0.5F;
      pixels[x * step + i] = lerp(cells[x], cells[off < 0 ? x - 1 : x + 1], std::abs(off));
    }
  }
}

// The same for a step of 16, of which each half is a vector.
[[gnu::always_inline]] inline void widen_16(int count, const float* cells, float* __restrict pixels) {
  const wide::Eight after = (wide::Eight{0, 1, 2, 3, 4, 5, 6, 7} + 0.5F) / 16;
  for (int x = 0; x < count; ++x, pixels += 16) {
    const wide::Eight left = cells[x] + (0.5F - after) * (cells[x - 1] - cells[x]);
    const wide::Eight right = cells[x] + after * (cells[x + 1] - cells[x]);
    std::memcpy(pixels, &left, sizeof(left));
    std::memcpy(pixels + 8, &right, sizeof(right));
  }
}

WHITEOUT_WIDE_LOOPS void enlarge_cells(const cv::Mat& cells, int step, float at, float scale, float* mixed,
                                       int count, float* pixels) {
  if (cells.depth() == CV_8U) {
    mix_rows<uchar>(cells, at, scale, mixed);
  } else {
    mix_rows<float>(cells, at, scale, mixed);
  }
  mixed[-1] = mixed[0];
  mixed[cells.cols] = mixed[cells.cols - 1];
  switch (step) {
    case 1:
      std::copy_n(mixed, count, pixels);
      return;
    case 2:
      return widen(std::integral_constant<int, 2>(), count, mixed, pixels);
    case 3:
      return widen(std::integral_constant<int, 3>(), count, mixed, pixels);
    case 4:
      return widen(std::integral_constant<int, 4>(), count, mixed, pixels);
    case 6:
      return widen(std::integral_constant<int, 6>(), count, mixed, pixels);
    case 16:
      return widen_16(count, mixed, pixels);
    default:
      return widen(step, count, mixed, pixels);
  }
}

}  // namespace

void enlarge_row(const cv::Mat& cells, cv::Point step, int y, float scale, std::span<float> row) {
  thread_local std::vector<float> mixed;
  mixed.resize(std::max<std::size_t>(mixed.size(), cells.cols + 2));
  const float at = std::clamp((static_cast<float>(y) + 0.5F) / static_cast<float>(step.y) - 0.5F, 0.0F,
                              static_cast<float>(cells.rows - 1));
  const int count = std::min(cells.cols, static_cast<int>(row.size()) / step.x);
  enlarge_cells(cells, step.x, at, scale, &mixed[1], count, row.data());
  std::ranges::fill(row.subspan(count * step.x), mixed[1 + std::min(count, cells.cols - 1)]);
}

}  // namespace whiteout
