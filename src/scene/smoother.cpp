#include "scene/smoother.h"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/transpose.h"

namespace whiteout {
namespace {

// Thomas's algorithm on (1 + strength * Laplacian) u = values, for lines side by side: one step along them.
// `kept` is 1 - `carry` of the step before, worked out without the cancellation.
[[gnu::always_inline]] inline void eliminate(int count, const float* __restrict tie_before,
                                             const float* __restrict tie, float* __restrict kept,
                                             float* __restrict scale, float* __restrict carry) {
  for (int i = 0; i < count; ++i) {
    const float own = 1 + tie_before[i] * kept[i];
    scale[i] = 1 / (own + tie[i]);
    carry[i] = tie[i] * scale[i];
    kept[i] = own * scale[i];
  }
}

// cell = (cell + factor * other) * scale
[[gnu::always_inline]] inline void mix_in(float& cell, float factor, float other, float scale) {
  cell = (cell + factor * other) * scale;
}
[[gnu::always_inline]] inline void mix_in(cv::Vec4f& cell, float factor, const cv::Vec4f& other,
                                          float scale) {
  Eigen::Array4f::Map(cell.val) =
      (Eigen::Array4f::Map(cell.val) + factor * Eigen::Array4f::Map(other.val)) * scale;
}

// Solves kLines or fewer lines together, so that their chains of divisions overlap.
template <int kLines, bool kAreRows, typename Cell>
[[gnu::always_inline]] inline void solve_lines(int count, int length, std::ptrdiff_t width, float strength,
                                               const float* links, Cell* values) {
  const std::ptrdiff_t across = kAreRows ? width : 1;
  const std::ptrdiff_t along = kAreRows ? 1 : width;
  cv::Mat1f carry(length, kLines);
  std::array<float, kLines> tie_before{};
  std::array<float, kLines> tie{};
  std::array<float, kLines> kept{};
  std::array<float, kLines> scale{};
  for (int i = 0; i < length; ++i) {
    for (int line = 0; line < count; ++line) tie[line] = strength * links[i * along + line * across];
    eliminate(kLines, tie_before.data(), tie.data(), kept.data(), scale.data(), carry[i]);
    Cell* const cells = values + i * along;
    const Cell* const before = i > 0 ? cells - along : cells;
    for (int line = 0; line < count; ++line)
      mix_in(cells[line * across], tie_before[line], before[line * across], scale[line]);
    tie_before = tie;
  }
  for (int i = length - 2; i >= 0; --i) {
    Cell* const cells = values + i * along;
    for (int line = 0; line < count; ++line)
      mix_in(cells[line * across], carry[i][line], cells[line * across + along], 1);
  }
}

constexpr int kBundleRows = 32;
constexpr int kBundleColumns = 320;  // long runs of memory, which the processor fetches ahead

WHITEOUT_WIDE_LOOPS void solve_columns(int count, cv::Size size, float strength, const float* links,
                                       float* values) {
  solve_lines<kBundleColumns, false>(count, size.height, size.width, strength, links, values);
}
WHITEOUT_WIDE_LOOPS void solve_columns(int count, cv::Size size, float strength, const float* links,
                                       cv::Vec4f* values) {
  solve_lines<kBundleColumns, false>(count, size.height, size.width, strength, links, values);
}

// Single floats fill a vector only as columns.
WHITEOUT_WIDE_LOOPS void solve_rows(float strength, const cv::Mat1f& links, cv::Mat1f values) {
  cv::Mat1f turned_links;
  cv::Mat1f turned;
  transpose_floats(links, turned_links);
  transpose_floats(values, turned);
  solve_lines<kBundleRows, false>(turned.cols, turned.rows, turned.cols, strength, turned_links[0],
                                  turned[0]);
  transpose_floats(turned, values);
}
WHITEOUT_WIDE_LOOPS void solve_rows(float strength, const cv::Mat1f& links, cv::Mat4f values) {
  constexpr int kRows = 8;
  for (int y = 0; y < values.rows; y += kRows)
    solve_lines<kRows, true>(std::min(kRows, values.rows - y), values.cols, values.cols, strength, links[y],
                             values[y]);
}

template <typename Cell>
void smooth_cells(const Links& links, cv::Size2f reach, int rounds, cv::Mat_<Cell>& values) {
  const int width = values.cols;
  const int height = values.rows;
  // Each round has a quarter of the last one's strength, and evens out its streaks.
  float share = 0.75F / (1 - std::ldexp(1.0F, -2 * rounds));
  for (int round = 0; round < rounds; ++round, share /= 4) {
    parallel_for(reach.width > 0 ? (height + kBundleRows - 1) / kBundleRows : 0, [&](int bundle) {
      const cv::Range rows(bundle * kBundleRows, std::min(height, (bundle + 1) * kBundleRows));
      solve_rows(share * reach.width * reach.width, links.right.rowRange(rows),
                 cv::Mat_<Cell>(values.rowRange(rows)));
    });
    parallel_for((width + kBundleColumns - 1) / kBundleColumns, [&](int bundle) {
      const int x = bundle * kBundleColumns;
      solve_columns(std::min(kBundleColumns, width - x), values.size(), share * reach.height * reach.height,
                    links.down[0] + x, values[0] + x);
    });
  }
}

}  // namespace

Links make_links(const ColourSteps& steps, const cv::Mat1b& segments, float colour_scale, float floor) {
  constexpr float kBarrier = 1e-5F;
  std::vector<float> affinity = affinity_table(colour_scale, floor);
  affinity.resize(256);
  affinity.back() = kBarrier;
  const auto link = [&](const cv::Mat1b& step, cv::Point to) {
    cv::Mat1b levels = cv::min(step, 254);
    const cv::Rect from(0, 0, step.cols - to.x, step.rows - to.y);
    if (!segments.empty() && !from.empty()) levels(from) |= segments(from) != segments(from + to);
    cv::Mat1f ties;
    cv::LUT(levels, affinity, ties);
    (to.x > 0 ? ties.col(from.width) : ties.row(from.height)) = 0;
    return ties;
  };
  return {link(steps.right, {1, 0}), link(steps.down, {0, 1})};
}

void smooth(const Links& links, cv::Size2f reach, int rounds, cv::Mat4f& values) {
  smooth_cells(links, reach, rounds, values);
}
void smooth(const Links& links, cv::Size2f reach, int rounds, cv::Mat1f& values) {
  smooth_cells(links, reach, rounds, values);
}

}  // namespace whiteout
