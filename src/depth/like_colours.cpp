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

Sharers make_sharers(const cv::Mat3b& guide, const cv::Mat1b& sky, const cv::Mat1f& inverse_depth) {
  const auto framed = [](const cv::Mat& values) {
    cv::Mat1f result;
    cv::copyMakeBorder(values, result, kSharedRows, kSharedRows, kWidestSharing, kWidestSharing + kAbreast,
                       cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
    return result;
  };
  cv::Mat3b calm;
  cv::medianBlur(guide.clone(), calm, 3);
  cv::Mat3f colour;
  cv::addWeighted(guide, 0.5, calm, 0.5, 0, colour, CV_32F);
  cv::transform(colour, colour, cv::Matx33f(0.5F, 0.5F, 0.5F, 0, -3, 3, 3, -3, 0) * (1 / kUnlikeLevels));
  std::array<cv::Mat1f, 3> planes;
  cv::split(colour, planes.data());
  cv::Mat1f root;
  cv::sqrt(inverse_depth, root);
  // A post keeps its depth, and keeps it to itself.
  cv::Mat1f post;
  cv::morphologyEx(root, post, cv::MORPH_TOPHAT, reach(5, 0));
  post = cv::min(cv::max(post * 25 - 0.5F, 0), 1);
  // What is near is usually the narrower, and its errors show more.
  cv::Mat1f say = (1.03F - post) / (inverse_depth + 0.04F);
  say.setTo(0, sky);
  return {{framed(planes[0]), framed(planes[1]), framed(planes[2])}, framed(say), framed(root), post};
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
