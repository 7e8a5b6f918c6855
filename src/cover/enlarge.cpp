#include "cover/enlarge.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// Four pixels from each sample to the next, as the bytes of one word.
WHITEOUT_WIDE_LOOPS void widen_row(int count, const uchar* samples, std::uint32_t* __restrict words) {
  for (int i = 0; i < count; ++i) {
    const std::uint32_t own = samples[i];
    const std::uint32_t next = samples[i + 1];
    words[i] =
        own | (3 * own + next + 2) / 4 << 8U | (own + next + 1) / 2 << 16U | (own + 3 * next + 2) / 4 << 24U;
  }
}

}  // namespace

cv::Size narrow_size(cv::Size size) { return {size.width / kColumnStep + 2, size.height}; }

cv::Mat1b narrowed(const cv::Mat1b& levels, cv::Size image) {
  cv::Mat1b narrow(narrow_size(image));
  if (levels.size() != image) {
    const cv::Rect inside(0, 0, narrow.cols - 1, narrow.rows);
    cv::resize(levels, narrow(inside), inside.size());
    narrow.col(narrow.cols - 2).copyTo(narrow.col(narrow.cols - 1));
    return narrow;
  }
  for (int y = 0; y < narrow.rows; ++y) {
    const uchar* const from = levels[y];
    uchar* const to = narrow[y];
    const int inside = (image.width + kColumnStep - 1) / kColumnStep;
    for (int x = 0; x < inside; ++x) to[x] = from[kColumnStep * x];
    std::fill(to + inside, to + narrow.cols, from[image.width - 1]);
  }
  return narrow;
}

cv::Mat1b widened(const cv::Mat1b& narrow, cv::Size image) {
  static_assert(kColumnStep == sizeof(std::uint32_t) && std::endian::native == std::endian::little);
  cv::Mat1b wide(image);
  std::vector<std::uint32_t> words(narrow.cols - 1);
  for (int y = 0; y < image.height; ++y) {
    widen_row(narrow.cols - 1, narrow[y], words.data());
    std::memcpy(wide[y], words.data(), image.width);
  }
  return wide;
}

}  // namespace whiteout
