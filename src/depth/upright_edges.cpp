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
  cv::Mat1f across;
  cv::subtract(grey.colRange(1, grey.cols), grey.colRange(0, grey.cols - 1), across, cv::noArray(), CV_32F);
  // Clipped, so that a few strong steps among leaves do not pass for a long one.
  cv::blur(cv::Mat(cv::min(cv::Mat(cv::max(across, -4)), 4)), across, {1, 21});
  for (int y = 0; y < grey.rows; ++y) {
    const auto step = [row = across[y]](int x) { return std::abs(row[x]); };
    for (int x = 1; x + 1 < across.cols; ++x) {
      if (steps(y, x) == 0 || step(x) < std::max(step(x - 1), step(x + 1))) continue;
      const float over = std::max(0.0F, step(x) - 1.8F) / 0.25F;
      links.right(y, x) /= 1 + over * over * over;
      if (over > 2) cuts(y, x) = 255;
    }
  }
  return cuts;
}

}  // namespace whiteout
