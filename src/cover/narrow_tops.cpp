#include "cover/narrow_tops.h"

#include <opencv2/imgproc.hpp>
#include <vector>

namespace whiteout {

void drop_narrow_tops(const Survey& land, cv::Mat1b& share) {
  const cv::Mat1b is_top = share > 102;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(is_top, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  cv::Mat1b broad(share.size(), 0);
  for (int i = 0; i < std::ssize(outlines); ++i) {
    const cv::Rect box = cv::boundingRect(outlines[i]);
    const double cells_per_m = land.grid.camera.fx * cv::mean(land.inverse_depth(box), is_top(box))[0];
    if (box.width > 0.6 * cells_per_m && cv::countNonZero(is_top(box)) > 0.06 * cells_per_m * cells_per_m)
      cv::drawContours(broad, outlines, i, 255, cv::FILLED);
  }
  share &= broad;
}

}  // namespace whiteout
