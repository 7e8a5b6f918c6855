#include "depth/unframed.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "depth/lidar_shadows.h"

namespace whiteout {

cv::Mat1b without_unframed(const cv::Mat1b& shape, const cv::Mat1b& is_own, const cv::Mat1f& confidence,
                           float cells_per_m) {
  cv::Mat1b solid;
  cv::dilate(is_own, solid, reach(1, 2));
  solid = (solid | ~heard_cells({{}, confidence})) & shape;
  cv::morphologyEx(solid, solid, cv::MORPH_CLOSE, reach(2, 2));
  cv::Mat1i gaps;
  std::vector<bool> is_open(cv::connectedComponents(~solid, gaps, 4));
  for (std::size_t i = 0; i < gaps.total(); ++i) {
    if (shape[0][i] == 0 && gaps[0][i] > 0) is_open[gaps[0][i]] = true;
  }
  std::transform(gaps[0], gaps[0] + gaps.total(), solid[0], [&](int gap) { return is_open[gap] ? 0 : 255; });

  // The lidar is higher than the camera, and sees over the roof's rim.
  const int rim = cvCeil(0.07F * cells_per_m);
  cv::Mat1b broad;
  cv::erode(shape & ~solid, broad, reach(rim, rim));
  if (cv::countNonZero(broad) == 0) return shape;
  cv::dilate(solid, solid, cv::Mat1b::ones(rim + 1, 1), {0, 0});
  cv::blur(solid, solid, {4 * rim + 1, 4 * rim + 1}, {-1, -1}, cv::BORDER_REPLICATE);
  return shape & (solid > 110);
}

}  // namespace whiteout
