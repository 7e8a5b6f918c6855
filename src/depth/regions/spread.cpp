#include "depth/regions/spread.h"

#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// Pull and push: what a level lacks, it takes from the next coarser one. The fourth channel is the weight.
void fill(cv::Mat4f& level) {
  cv::Mat4f coarse;
  if (level.total() > 1) {
    cv::resize(level, coarse, {(level.cols + 1) / 2, (level.rows + 1) / 2}, 0, 0, cv::INTER_LINEAR);
    fill(coarse);
    cv::resize(coarse, coarse, level.size(), 0, 0, cv::INTER_LINEAR);
  }
  for (std::size_t i = 0, count = level.total(); i < count; ++i) {
    cv::Vec4f& cell = level[0][i];
    if (count > 1) cell += coarse[0][i] * (0.2F * (1 - cell[3]));
    if (cell[3] > 0) cell *= 1 / cell[3];
  }
}

}  // namespace

cv::Mat3b spread_colour(const cv::Mat3b& colour, const cv::Mat1b& mask) {
  cv::Mat4f coarse((colour.rows + 2) / 3, (colour.cols + 2) / 3, cv::Vec4f());
  for (int y = 0; y < colour.rows; ++y) {
    for (int x = 0; x < colour.cols; ++x) {
      const cv::Vec3b& c = colour(y, x);
      if (mask(y, x) != 0) coarse(y / 3, x / 3) += cv::Vec4f(c[0], c[1], c[2], 1) * (1.0F / 9);
    }
  }
  fill(coarse);
  cv::Mat spread;
  coarse.convertTo(spread, CV_8U);
  cv::cvtColor(spread, spread, cv::COLOR_BGRA2BGR);
  cv::resize(spread, spread, colour.size(), 0, 0, cv::INTER_LINEAR);
  colour.copyTo(spread, mask);
  return spread;
}

}  // namespace whiteout
