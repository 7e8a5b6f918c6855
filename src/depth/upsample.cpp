#include "depth/upsample.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"

namespace whiteout {
namespace {

// Where a pixel lies among the cells, along one axis.
struct Tap {
  int before = 0;
  int after = 0;
  float share = 0;  // of `after`
  std::array<int, 3> cells{};
  std::array<float, 3> weights{};
};

std::vector<Tap> make_taps(int pixels, int cells, double step) {
  std::vector<Tap> taps(pixels);
  for (int i = 0; i < pixels; ++i) {
    const double at = std::clamp((i + 0.5) / step - 0.5, 0.0, cells - 1.0);
    Tap& tap = taps[i];
    tap.before = static_cast<int>(at);
    tap.after = std::min(tap.before + 1, cells - 1);
    tap.share = static_cast<float>(at - tap.before);
    for (int k = 0; k < 3; ++k) {
      const int cell = cvRound(at) + k - 1;
      tap.cells[k] = std::clamp(cell, 0, cells - 1);
      tap.weights[k] = static_cast<float>(std::exp(-(cell - at) * (cell - at)));
    }
  }
  return taps;
}

// A plane, however steep, is the mean of its neighbours; an edge is not.
cv::Mat1b find_edges(const cv::Mat1f& inverse_depth) {
  cv::Mat1f mean;
  cv::blur(inverse_depth, mean, {3, 3}, {-1, -1}, cv::BORDER_REPLICATE);
  return cv::abs(inverse_depth - mean) > 0.025F * mean;
}

}  // namespace

cv::Mat1f upsample_depth(const cv::Mat3b& image, const Grid& grid, const cv::Mat1f& inverse_depth,
                         const cv::Mat1b& absent) {
  const std::vector<Tap> columns = make_taps(image.cols, grid.size().width, grid.step.x);
  const std::vector<Tap> rows = make_taps(image.rows, grid.size().height, grid.step.y);
  const std::vector<float> affinity = affinity_table(18, 1e-6F);
  const cv::Mat1b edges = find_edges(inverse_depth);

  const auto by_colour = [&](const cv::Vec3b& colour, const Tap& column, const Tap& row) {
    float sum = 0;
    float total = 0;
    for (int j = 0; j < 3; ++j) {
      for (int i = 0; i < 3; ++i) {
        const cv::Point cell(column.cells[i], row.cells[j]);
        float weight =
            column.weights[i] * row.weights[j] * affinity[colour_distance(colour, grid.colour(cell))];
        if (!absent.empty() && absent(cell) != 0) weight *= 1e-9F;
        sum += weight * inverse_depth(cell);
        total += weight;
      }
    }
    return sum / total;
  };

  cv::Mat1f depth_m(image.size());
  parallel_rows(image.rows, [&](int first, int end) {
    std::vector<float> line(grid.size().width);
    for (int y = first; y < end; ++y) {
      const Tap& row = rows[y];
      const float* above = inverse_depth[row.before];
      const float* below = inverse_depth[row.after];
      for (int i = 0; i < std::ssize(line); ++i) line[i] = above[i] + row.share * (below[i] - above[i]);
      const uchar* is_edge = edges[row.cells[1]];
      float* out = depth_m[y];
      for (int x = 0; x < image.cols; ++x) {
        const Tap& column = columns[x];
        out[x] = is_edge[column.cells[1]] != 0
                     ? by_colour(image(y, x), column, row)
                     : line[column.before] + column.share * (line[column.after] - line[column.before]);
      }
      for (int x = 0; x < image.cols; ++x) out[x] = 1 / out[x];
    }
  });
  return depth_m;
}

}  // namespace whiteout
