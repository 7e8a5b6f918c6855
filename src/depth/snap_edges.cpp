#include "depth/snap_edges.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"

namespace whiteout {
namespace {

constexpr int kRadius = 6;
constexpr int kStride = 2;
constexpr int kBins = 64;

struct Votes {
  const cv::Mat3b& guide;
  const cv::Mat1f& trust;
  cv::Mat1f values;
  cv::Mat1b bins;
  std::vector<float> affinity = affinity_table(20, 1e-4F);

  // The mean of the votes in the median's bin.
  [[nodiscard]] float median_at(int x, int y) const {
    std::array<cv::Vec2f, kBins> histogram{};
    float total = 0;
    const cv::Vec3b colour = guide(y, x);
    for (int v = std::max(y - kRadius, y % kStride); v <= std::min(y + kRadius, guide.rows - 1);
         v += kStride) {
      for (int u = std::max(x - kRadius, x % kStride); u <= std::min(x + kRadius, guide.cols - 1);
           u += kStride) {
        const float weight = trust(v, u) * affinity[colour_distance(colour, guide(v, u))];
        histogram[bins(v, u)] += cv::Vec2f(weight, weight * values(v, u));
        total += weight;
      }
    }
    float below = 0;
    for (const cv::Vec2f& bin : histogram) {
      below += bin[0];
      if (below > total / 2) return bin[1] / bin[0];
    }
    return values(y, x);
  }
};

}  // namespace

void snap_edges(const cv::Mat3b& guide, const cv::Mat1f& trust, cv::Mat1f& inverse_depth) {
  Votes votes{.guide = guide, .trust = trust, .values = inverse_depth.clone()};
  cv::Mat1f root;
  cv::sqrt(inverse_depth, root);
  cv::Mat1f(cv::min(root * 100, kBins - 1)).convertTo(votes.bins, CV_8U);
  cv::Mat1b spread;
  cv::morphologyEx(votes.bins, spread, cv::MORPH_GRADIENT, reach(3, 2));
  parallel_rows(guide.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x < guide.cols; ++x) {
        if (spread(y, x) >= 4 && trust(y, x) > 0) inverse_depth(y, x) = votes.median_at(x, y);
      }
    }
  });
}

}  // namespace whiteout
