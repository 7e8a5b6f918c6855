#include "depth/blank_walls.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// Only a link that is strong already gains, so that the wall's outline holds.
WHITEOUT_WIDE_LOOPS void strengthen_links(int count, const uchar* evenness, const uchar* light, float gain,
                                          float* __restrict links) {
  for (int i = 0; i < count; ++i) {
    // Black may be several things.
    const float blank = wide::ramp(158, 199, evenness[i]) * wide::ramp(30, 50, light[i]);
    const float square = links[i] * links[i];
    links[i] += gain * blank * square * square * square;
  }
}

}  // namespace

void tie_blank_walls(const Grid& grid, const cv::Mat1b& sky, Links& links) {
  constexpr float kGain = 4000;
  const cv::Range rows(0, std::clamp(cvRound(grid.camera.cy), 1, sky.rows));
  cv::Mat1b evenness;
  cv::Mat(cv::min(cv::Mat(links.right.rowRange(rows)), cv::Mat(links.down.rowRange(rows))))
      .convertTo(evenness, CV_8U, 255);
  cv::blur(evenness, evenness, {5, 5});
  cv::dilate(evenness & ~sky.rowRange(rows), evenness, reach(4, 4));
  cv::Mat1b light;
  cv::extractChannel(grid.guide.rowRange(rows), light, 1);
  const auto count = static_cast<int>(light.total());
  strengthen_links(count, evenness[0], light[0], kGain, links.right[0]);
  strengthen_links(count, evenness[0], light[0], kGain / 16, links.down[0]);
}

}  // namespace whiteout
