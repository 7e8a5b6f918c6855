#include "cover/eaves.h"

#include <algorithm>

namespace whiteout {
namespace {

// Of a column, for each cell: the steps in lightness and warmth under it, from -1 to 1, and the cells of
// patch down to it, less the others. The steps have signs, so that those of tiles cancel along a line.
std::vector<cv::Vec3f> eaves_evidence(const RoofView& view, const cv::Mat1b& patch, cv::Point top,
                                      int end_row) {
  const cv::Mat3b& guide = view.land.grid.guide;
  const auto pair_at = [&](int y) { return cv::Vec3f(guide(y, top.x)) + cv::Vec3f(guide(y + 1, top.x)); };
  std::vector<cv::Vec3f> evidence(end_row);
  float filled = 0;
  for (int y = top.y; y < end_row; ++y) {
    filled += patch(y, top.x) != 0 ? 1 : -0.7F;
    const Tone step = y < top.y + 2 ? Tone() : view.to_tone * (pair_at(y + 1) - pair_at(y - 1));
    evidence[y] = {std::clamp(step[kLightness] / 36, -1.0F, 1.0F),
                   std::clamp(step[kWarmth] / 60, -1.0F, 1.0F), filled};
  }
  return evidence;
}

float edge_of(const cv::Vec3f& sum) { return std::sqrt(sum[0] * sum[0] + sum[1] * sum[1]); }

// Of two edges close together, the lower is the fascia's.
int above_fascia(const std::vector<cv::Vec3f>& sums, int row, int highest) {
  const int first = row - (row - highest) / 4;
  const int end = row - 2;
  if (first >= end) return row;
  const auto other =
      std::max_element(sums.begin() + first, sums.begin() + end,
                       [](const cv::Vec3f& a, const cv::Vec3f& b) { return edge_of(a) < edge_of(b); });
  return edge_of(*other) > 0.9F * edge_of(sums[row]) ? static_cast<int>(other - sums.begin()) : row;
}

}  // namespace

Eaves find_eaves(const RoofView& view, const cv::Mat1b& patch, const std::vector<cv::Point>& tops,
                 int end_row) {
  const std::size_t stride = tops.size() / 40 + 1;
  std::vector<std::vector<cv::Vec3f>> evidence;
  for (std::size_t i = 0; i < tops.size(); i += stride)
    evidence.push_back(eaves_evidence(view, patch, tops[i], end_row));
  const int highest = std::ranges::min(tops, {}, &cv::Point::y).y;
  const cv::Range columns(tops.front().x, tops.back().x + 1);
  const int turns = std::min(28, columns.size() / 2);
  Eaves best{{columns}};
  float best_score = 0;
  for (int turn = -turns; turn <= turns; ++turn) {
    const Straight tilt{columns, 0, 0.7F * static_cast<float>(turn) / static_cast<float>(turns)};
    std::vector<cv::Vec3f> sums(end_row);
    for (std::size_t i = 0; i < evidence.size(); ++i) {
      const int shift = cvRound(tilt.row_at(tops[i * stride].x));
      for (int y = std::max(highest, -shift); y < end_row - std::max(shift, 0); ++y)
        sums[y] += evidence[i][y + shift];
    }
    for (int y = highest; y < end_row; ++y) {
      const float score = edge_of(sums[y]) * std::sqrt(std::max(sums[y][2], 0.0F));
      if (score <= best_score) continue;
      best_score = score;
      const int row = above_fascia(sums, y, highest);
      best = {{columns, static_cast<float>(row), tilt.slope},
              edge_of(sums[row]) / static_cast<float>(evidence.size())};
    }
  }
  return best;
}

}  // namespace whiteout
