#include "depth/like_colours.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "core/wide_loops.h"
#include "depth/grid.h"

namespace whiteout {
namespace {

constexpr int kSharedRows = 12;  // up and down
constexpr int kAbreast = 32;     // cells that are worked together
constexpr float kUnlikeLevels = 50;

// With margins, in which nothing has a say.
struct Sharers {
  std::array<cv::Mat1f, 3> colour;  // brightness, red and blue, in units of the most that is alike
  cv::Mat1f say;
  cv::Mat1f root;  // of the inverse depth, so that near and far meet half way
  cv::Mat1f post;  // how surely the cell is on one; this has no margins
};

WHITEOUT_WIDE_LOOPS void set_colours(int width, const uchar* guide, const uchar* calm,
                                     float* __restrict light, float* __restrict red, float* __restrict blue) {
  for (int x = 0; x < width; ++x) {
    const auto sum = [&](int c) { return guide[3 * x + c] + calm[3 * x + c]; };
    light[x] = static_cast<float>(sum(0) + sum(1) + sum(2)) * (0.25F / kUnlikeLevels);
    red[x] = static_cast<float>(sum(2) - sum(1)) * (1.5F / kUnlikeLevels);
    blue[x] = static_cast<float>(sum(0) - sum(1)) * (1.5F / kUnlikeLevels);
  }
}

Sharers make_sharers(const cv::Mat3b& guide, const cv::Mat1b& sky, const cv::Mat1f& inverse_depth) {
  const auto framed = [&] {
    return cv::Mat1f(
        cv::Mat1f::zeros(guide.size() + cv::Size(2 * kWidestSharing + kAbreast, 2 * kSharedRows)));
  };
  Sharers all{{framed(), framed(), framed()}, framed(), framed(), {}};
  const cv::Rect inside({kWidestSharing, kSharedRows}, guide.size());
  cv::Mat3b calm;
  cv::medianBlur(guide.clone(), calm, 3);
  cv::Mat1f root;
  cv::sqrt(inverse_depth, root);
  root.copyTo(all.root(inside));
  cv::morphologyEx(root, all.post, cv::MORPH_TOPHAT, reach(5, 0));
  cv::Mat1f say = all.say(inside);
  for (int y = 0; y < guide.rows; ++y) {
    const auto row_of = [&](int c) { return &all.colour[c](inside.y + y, inside.x); };
    set_colours(guide.cols, guide.ptr(y), calm.ptr(y), row_of(0), row_of(1), row_of(2));
    // A post keeps its depth, and keeps it to itself.
    float* const post = all.post[y];
    std::transform(post, post + guide.cols, post,
                   [](float over) { return std::clamp(25 * over - 0.5F, 0.0F, 1.0F); });
    // What is near is usually the narrower, and its errors show more.
    std::transform(post, post + guide.cols, inverse_depth[y], say[y],
                   [](float is_post, float inverse) { return (1.03F - is_post) / (inverse + 0.04F); });
  }
  set_where(sky, 0, say);
  return all;
}

using Abreast = std::array<float, kAbreast>;

// One cell of a column is asked, from scattered rows.
WHITEOUT_WIDE_LOOPS Abreast mean_roots(const Sharers& all, int first, int widest,
                                       const Abreast& per_squared_reach) {
  Abreast sum{};
  Abreast total{};
  const float* const light = all.colour[0][0] + first;
  const float* const red = all.colour[1][0] + first;
  const float* const blue = all.colour[2][0] + first;
  const float* const say = all.say[0] + first;
  const float* const root = all.root[0] + first;
  for (int dx = -widest; dx <= widest; ++dx) {
    const bool is_sparse = std::abs(dx) > 6;  // there, every third column stands for three
    if (is_sparse && dx % 3 != 0) continue;
    const float columns = is_sparse ? 3 : 1;
    constexpr int kRows = 2 * kSharedRows + 1;
    const int dy = ((dx + kRows * kRows) * 14 + kSharedRows) % kRows - kSharedRows;
    const int to = dy * all.say.cols + dx;
    const auto squared = static_cast<float>(dx * dx) + static_cast<float>(dy * dy) / 2;
    for (int i = 0; i < kAbreast; ++i) {
      const float unlike = std::abs(light[i + to] - light[i]) + std::abs(red[i + to] - red[i]) +
                           std::abs(blue[i + to] - blue[i]);
      const float like = wide::greater(0, 1 - unlike);
      const float weight = like * like * wide::greater(0, 1 - squared * per_squared_reach[i]);
      const float vote = weight * weight * columns * say[i + to];
      sum[i] += vote * root[i + to];
      total[i] += vote;
    }
  }
  for (int i = 0; i < kAbreast; ++i) sum[i] /= total[i] + 1e-20F;
  return sum;
}

}  // namespace

void share_among_like_colours(const cv::Mat3b& guide, const cv::Mat1b& sky, const cv::Mat1b& reach_cells,
                              cv::Mat1f& inverse_depth) {
  const cv::Mat1b wanted = reach_cells & (sky == 0);
  const int end_row = cv::boundingRect(wanted).br().y;
  if (end_row == 0) return;
  const cv::Range rows(0, std::min(end_row + kSharedRows, guide.rows));
  const Sharers all = make_sharers(guide.rowRange(rows), sky.rowRange(rows), inverse_depth.rowRange(rows));
  parallel_rows(end_row, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x < guide.cols; x += kAbreast) {
        const uchar* const reaches = &wanted(y, x);
        const int count = std::min(kAbreast, guide.cols - x);
        const int widest = std::min<int>(*std::max_element(reaches, reaches + count), kWidestSharing);
        if (widest == 0) continue;
        Abreast per_squared_reach{};
        for (int i = 0; i < count; ++i)
          per_squared_reach[i] = 1 / static_cast<float>((reaches[i] + 1) * (reaches[i] + 1));
        const Abreast roots =
            mean_roots(all, (y + kSharedRows) * all.say.cols + kWidestSharing + x, widest, per_squared_reach);
        for (int i = 0; i < count; ++i) {
          if (reaches[i] > 0)
            inverse_depth(y, x + i) =
                blend_of(roots[i] * roots[i], inverse_depth(y, x + i), all.post(y, x + i));
        }
      }
    }
  });
}

}  // namespace whiteout
