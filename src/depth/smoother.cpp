#include "depth/smoother.h"

#include <algorithm>
#include <opencv2/core/hal/intrin.hpp>

#include "core/parallel.h"
#include "depth/grid.h"

namespace whiteout {
namespace {

// Lines that are solved side by side, so that their chains of divisions overlap.
constexpr int kBundle = 8;

// Strides are in cells.
struct Lines {
  int count, length;
  std::ptrdiff_t across, along;
};

// Thomas's algorithm on (1 + strength * Laplacian) u = values, for each line.
void solve_bundle(const Lines& lines, float strength, const float* links, float* values, float* carry) {
  using cv::v_float32x4;
  std::array<float, kBundle> tie_before{};
  std::array<float, kBundle> kept{};  // 1 - carry of the cell before, without the cancellation
  for (int i = 0; i < lines.length; ++i) {
    for (int line = 0; line < lines.count; ++line) {
      const std::ptrdiff_t at = line * lines.across + i * lines.along;
      const float tie = strength * links[at];
      const float own = 1 + tie_before[line] * kept[line];
      const float scale = 1 / (own + tie);
      v_float32x4 value = cv::v_load(values + 4 * at);
      if (i > 0) value += cv::v_setall_f32(tie_before[line]) * cv::v_load(values + 4 * (at - lines.along));
      cv::v_store(values + 4 * at, value * cv::v_setall_f32(scale));
      carry[i * kBundle + line] = tie * scale;
      kept[line] = own * scale;
      tie_before[line] = tie;
    }
  }
  for (int i = lines.length - 2; i >= 0; --i) {
    for (int line = 0; line < lines.count; ++line) {
      float* cell = values + 4 * (line * lines.across + i * lines.along);
      cv::v_store(cell, cv::v_load(cell) +
                            cv::v_setall_f32(carry[i * kBundle + line]) * cv::v_load(cell + 4 * lines.along));
    }
  }
}

void solve(const Lines& lines, float strength, const cv::Mat1f& links, cv::Mat4f& values) {
  parallel_rows(lines.count, [&](int first, int end) {
    std::vector<float> carry(static_cast<std::size_t>(lines.length) * kBundle);
    for (int line = first; line < end; line += kBundle) {
      solve_bundle({std::min(kBundle, end - line), lines.length, lines.across, lines.along}, strength,
                   links[0] + line * lines.across, values[0]->val + 4 * line * lines.across, carry.data());
    }
  });
}

}  // namespace

Links make_links(const cv::Mat3b& guide, const cv::Mat1b& segments, float colour_scale, float floor) {
  constexpr float kBarrier = 1e-5F;
  const std::vector<float> affinity = affinity_table(colour_scale, floor);
  Links links{cv::Mat1f(guide.size(), 0.0F), cv::Mat1f(guide.size(), 0.0F)};
  const auto link = [&](cv::Point a, cv::Point b) {
    return !segments.empty() && segments(a) != segments(b) ? kBarrier
                                                           : affinity[colour_distance(guide(a), guide(b))];
  };
  parallel_rows(guide.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x + 1 < guide.cols; ++x) links.right(y, x) = link({x, y}, {x + 1, y});
      for (int x = 0; x < guide.cols && y + 1 < guide.rows; ++x) links.down(y, x) = link({x, y}, {x, y + 1});
    }
  });
  return links;
}

void smooth(const Links& links, cv::Size2f reach, cv::Mat4f& values) {
  // Each round is weaker than the last, and evens out its streaks.
  for (const float share : {16.0F / 21, 4.0F / 21, 1.0F / 21}) {
    solve({values.rows, values.cols, values.cols, 1}, share * reach.width * reach.width, links.right, values);
    solve({values.cols, values.rows, 1, values.cols}, share * reach.height * reach.height, links.down,
          values);
  }
}

}  // namespace whiteout
