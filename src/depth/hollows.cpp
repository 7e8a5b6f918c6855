#include "depth/hollows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "depth/disjoint_sets.h"

namespace whiteout {
namespace {

constexpr int kLevels = 128;
constexpr float kLevelsPerRoot = 160;  // of inverse depth: steps of 3% at 5 m, 8% at 40 m
constexpr double kLargestHollowM2 = 1.0;

float inverse_depth_at(int level) {
  const float root = static_cast<float>(level) * (1 / kLevelsPerRoot);
  return root * root;
}

// Floods the map from far to near, and notes the area of each pool as it grows (a component tree). A pool is
// a hollow if it is small when measured at the depth of its rim.
// Returns the level of the rim for cells in hollows, else 0.
cv::Mat1b find_rims(const Intrinsics& camera, const cv::Mat1b& open, const cv::Mat1f& inverse_depth) {
  const int width = inverse_depth.cols;
  const auto cells = static_cast<int>(inverse_depth.total());
  const float* const values = inverse_depth[0];
  std::vector<uchar> level(cells);
  for (int i = 0; i < cells; ++i) {
    level[i] = open[0][i] != 0
                   ? 0
                   : static_cast<uchar>(std::min(std::sqrt(values[i]) * kLevelsPerRoot, kLevels - 1.0F));
  }
  const std::vector<int> order = sort_by_level(level);

  constexpr float kOpen = 1e12F;
  std::vector<float> area(cells);
  for (int i = 0; i < cells; ++i) area[i] = open[0][i] != 0 || i < width ? kOpen : 1;
  for (int y = 0; y < std::min<double>(camera.cy, open.rows); ++y)
    area[y * width] = area[(y + 1) * width - 1] = kOpen;
  std::vector<int> parent(cells);
  std::vector<int> set(cells, -1);
  // A pool keeps its root in `set` as it grows, so that the ways there stay short.
  std::vector<int> newest(cells);
  for (const int cell : order) {
    const int x = cell % width;
    parent[cell] = set[cell] = cell;
    int own = cell;
    const auto join = [&](int next) {
      if (set[next] < 0) return;
      const int root = find_root(set, next);
      if (root == own) return;
      parent[newest[root]] = cell;
      area[cell] += area[newest[root]];
      own = set[own] = root;
    };
    if (x > 0) join(cell - 1);
    if (x + 1 < width) join(cell + 1);
    if (cell >= width) join(cell - width);
    if (cell + width < cells) join(cell + width);
    newest[own] = cell;
  }

  std::array<float, kLevels> largest{};
  for (int i = 0; i < kLevels; ++i) {
    const double at_rim = inverse_depth_at(i);
    largest[i] = static_cast<float>(
        std::min<double>(kOpen, kLargestHollowM2 * camera.fx * camera.fy * at_rim * at_rim));
  }
  // From near to far, so that the outermost hollow decides for all inside it.
  cv::Mat1b rims(inverse_depth.size(), 0);
  uchar* const rim = rims[0];
  for (int i = cells - 1; i >= 0; --i) {
    const int cell = order[i];
    const uchar spill = level[parent[cell]];
    const bool is_small = area[cell] < largest[spill];
    // Pools of one level are joined in no particular order, so only a step down marks a whole one.
    rim[cell] = std::max(rim[parent[cell]], is_small && spill > level[cell] ? spill : uchar{0});
  }
  return rims;
}

}  // namespace

void fill_hollows(const Intrinsics& camera, const cv::Mat1b& open, cv::Mat1f& inverse_depth) {
  cv::Mat1b rims = find_rims(camera.scaled(0.5, 0.5), halved(open), halved(inverse_depth));
  cv::dilate(rims, rims, reach(1, 1));  // over the cells that halving mixed with the rim
  for (int y = 0; y < inverse_depth.rows; ++y) {
    const uchar* rim = rims[y / 2];
    float* row = inverse_depth[y];
    for (int x = 0; x < inverse_depth.cols; ++x) row[x] = std::max(row[x], inverse_depth_at(rim[x / 2]));
  }
}

}  // namespace whiteout
