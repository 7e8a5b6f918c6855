// What reading and writing PNG share: the order of bytes in a row, and the filters' predictions.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <opencv2/imgproc.hpp>

namespace whiteout {

enum class PngFilter : uchar { kNone, kSub, kUp, kAverage, kPaeth };

// Between OpenCV's order (BGR, low byte first) and PNG's, either way. `to` has the size of `from`.
inline void swap_png_order(const cv::Mat& from, cv::Mat to) {
  if (from.channels() == 1) {
    from.copyTo(to);
  } else {
    cv::cvtColor(from, to, from.channels() == 3 ? cv::COLOR_BGR2RGB : cv::COLOR_BGRA2RGBA);
  }
  for (int y = 0; y < to.rows && to.depth() == CV_16U; ++y) {
    auto* samples = to.ptr<ushort>(y);
    std::transform(samples, samples + to.cols * to.channels(), samples,
                   [](ushort v) { return static_cast<ushort>(v << 8U | v >> 8U); });
  }
}

inline int paeth(int left, int above, int corner) {
  const int to_left = std::abs(above - corner);
  const int to_above = std::abs(left - corner);
  const int to_corner = std::abs(left + above - 2 * corner);
  const int second = to_above <= to_corner ? above : corner;
  return to_left <= std::min(to_above, to_corner) ? left : second;
}

}  // namespace whiteout
