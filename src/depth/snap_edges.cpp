#include "depth/snap_edges.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/parallel.h"

namespace whiteout {
namespace {

constexpr int kBins = 64;
constexpr int kReachX = 5;
constexpr int kReachY = 9;

struct Offset {
  int x;
  int y;
  float weight;
  int cells;  // both in one, along the rows
};

// A sparse window, taller than wide as poles and people are. It takes odd and even rows and columns alike,
// or lidar rings would show as stripes.
std::vector<Offset> make_offsets(int width) {
  std::vector<Offset> offsets;
  for (int y = -kReachY; y <= kReachY; ++y) {
    for (int x = -kReachX; x <= kReachX; ++x) {
      const float weight = std::exp(-static_cast<float>(x * x) / 12 - static_cast<float>(y * y) / 100);
      if ((2 * x + y) % 5 == 0 && weight > 0.1F) offsets.push_back({x, y, weight, y * width + x});
    }
  }
  return offsets;
}

cv::Mat1b bins_of(const cv::Mat1f& inverse_depth) {
  cv::Mat1f root;
  cv::sqrt(inverse_depth, root);
  cv::Mat1b bins;
  root.convertTo(bins, CV_8U, 100);
  return cv::min(bins, kBins - 1);
}

struct Votes {
  const cv::Mat3b& guide;
  const cv::Mat1b& things;
  const cv::Mat1f& trust;
  cv::Mat1f values;
  cv::Mat1b bins;
  std::vector<float> affinity = affinity_table(30, 1e-4F);
  std::vector<Offset> offsets = make_offsets(guide.cols);

  // The mean of the votes in the median's bin.
  [[nodiscard]] float median_at(int x, int y) const {
    std::array<cv::Vec2f, kBins> histogram{};
    float total = 0;
    const cv::Vec3b colour = guide(y, x);
    const uchar thing = things(y, x);
    const bool is_inside =
        x >= kReachX && y >= kReachY && x + kReachX < guide.cols && y + kReachY < guide.rows;
    const cv::Vec3b* const colours = guide[0];
    const uchar* const numbers = things[0];
    const uchar* const bin_of = bins[0];
    const float* const trusts = trust[0];
    const float* const votes = values[0];
    const float* const likeness = affinity.data();
    int lowest = kBins;
    for (const Offset& offset : offsets) {
      const int at = is_inside ? y * guide.cols + x + offset.cells
                               : std::clamp(y + offset.y, 0, guide.rows - 1) * guide.cols +
                                     std::clamp(x + offset.x, 0, guide.cols - 1);
      if (numbers[at] != thing) continue;
      const float weight = offset.weight * trusts[at] * likeness[colour_distance(colour, colours[at])];
      histogram[bin_of[at]] += cv::Vec2f(weight, weight * votes[at]);
      lowest = std::min<int>(lowest, bin_of[at]);
      total += weight;
    }
    float below = 0;
    for (const cv::Vec2f& bin : std::span(histogram).subspan(lowest)) {
      below += bin[0];
      if (below > total / 2) return bin[1] / bin[0];
    }
    return values(y, x);
  }
};

}  // namespace

void snap_edges(const cv::Mat3b& guide, const cv::Mat1b& things, const Cue& cue, cv::Mat1f& inverse_depth) {
  const Votes votes{guide, things, cue.confidence, cue.inverse_depth, bins_of(cue.inverse_depth)};
  cv::Mat1b spread;
  cv::morphologyEx(bins_of(inverse_depth), spread, cv::MORPH_GRADIENT, reach(4, 2));
  parallel_rows(guide.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x < guide.cols; ++x) {
        if (spread(y, x) >= 4 && cue.confidence(y, x) > 0) inverse_depth(y, x) = votes.median_at(x, y);
      }
    }
  });
}

}  // namespace whiteout
