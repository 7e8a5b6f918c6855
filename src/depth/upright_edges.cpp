#include "depth/upright_edges.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/grid.h"

namespace whiteout {

cv::Mat1b cut_upright_edges(const cv::Mat3b& guide, const cv::Mat1b& steps, Links& links) {
  cv::Mat1b cuts(guide.size(), 0);
  if (guide.cols < 4) return cuts;
  cv::Mat1b grey;
  cv::extractChannel(guide, grey, 1);
  // Clipped, so that a few strong steps among leaves do not pass for a long one.
  constexpr int kMostStep = 4;
  constexpr int kRows = 21;
  cv::Mat1b raised(grey.rows, grey.cols - 1);
  for (int y = 0; y < grey.rows; ++y) {
    std::transform(grey[y], grey[y] + raised.cols, grey[y] + 1, raised[y], [=](uchar left, uchar right) {
      return std::clamp(right - left, -kMostStep, kMostStep) + kMostStep;
    });
  }
  cv::Mat1b sums;
  cv::boxFilter(raised, sums, CV_8U, {1, kRows}, {-1, -1}, false);
  cv::absdiff(sums, kRows * kMostStep, sums);
  for (int y = 0; y < grey.rows; ++y) {
    const uchar* const row = sums[y];
    for (int x = 1; x + 1 < sums.cols; ++x) {
      const float over = (static_cast<float>(row[x]) / kRows - 1.8F) / 0.25F;
      if (over <= 0 || steps(y, x) == 0 || row[x] < std::max(row[x - 1], row[x + 1])) continue;
      links.right(y, x) /= 1 + over * over * over;
      if (over > 2) cuts(y, x) = 255;
    }
  }
  return cuts;
}

}  // namespace whiteout
