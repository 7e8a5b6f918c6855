#include "scene/transpose.h"

#include <cstring>
#include <opencv2/core.hpp>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// The last tile of each axis overlaps the one before.
WHITEOUT_WIDE_LOOPS void transpose_tiles(cv::Size size, const float* from, std::size_t from_step, float* to,
                                         std::size_t to_step) {
  for (int top = 0; top < size.height; top += 8) {
    for (int left = 0; left < size.width; left += 8) {
      const std::size_t x = std::min(left, size.width - 8);
      const std::size_t y = std::min(top, size.height - 8);
      wide::Eight tile[8];  // NOLINT(*-c-arrays): a template drops a vector's alignment
      for (int i = 0; i < 8; ++i) std::memcpy(&tile[i], from + (y + i) * from_step + x, sizeof(wide::Eight));
      wide::transpose(tile);
      for (int i = 0; i < 8; ++i) std::memcpy(to + (x + i) * to_step + y, &tile[i], sizeof(wide::Eight));
    }
  }
}

}  // namespace

void transpose_floats(const cv::Mat1f& from, cv::Mat1f& to) {
  if (std::min(from.rows, from.cols) < 8) return cv::transpose(from, to);
  to.create(from.cols, from.rows);
  transpose_tiles(from.size(), from[0], from.step1(), to[0], to.step1());
}

}  // namespace whiteout
