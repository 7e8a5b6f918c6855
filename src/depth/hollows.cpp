#include "depth/hollows.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace whiteout {
namespace {

constexpr int kLevels = 128;
constexpr float kLevelsPerRoot = 160;  // of inverse depth: steps of 3% at 5 m, 8% at 40 m
constexpr double kLargestHollowM2 = 1.0;

float inverse_depth_at(int level) {
  const float root = static_cast<float>(level) / kLevelsPerRoot;
  return root * root;
}

// Cell indices from far to near.
std::vector<int> sort_by_level(const std::vector<uchar>& level) {
  std::array<int, kLevels + 1> start{};
  for (const uchar own : level) ++start[own + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<int> order(level.size());
  for (int cell = 0; cell < std::ssize(level); ++cell) order[start[level[cell]]++] = cell;
  return order;
}

int find_root(std::vector<int>& set, int cell) {
  while (set[cell] != cell) cell = set[cell] = set[set[cell]];
  return cell;
}

}  // namespace

// Floods the map from far to near, and notes the area of each pool as it grows (a component tree). A pool is
// a hollow if it is small when measured at the depth of its rim.
void fill_hollows(const Intrinsics& camera, const cv::Mat1b& open, cv::Mat1f& inverse_depth) {
  const int width = inverse_depth.cols;
  const auto cells = static_cast<int>(inverse_depth.total());
  float* const values = inverse_depth[0];
  std::vector<uchar> level(cells);
  for (int i = 0; i < cells; ++i) {
    level[i] = open[0][i] != 0
                   ? 0
                   : static_cast<uchar>(std::min(std::sqrt(values[i]) * kLevelsPerRoot, kLevels - 1.0F));
  }
  const std::vector<int> order = sort_by_level(level);

  constexpr float kOpen = 1e12F;
  std::vector<int> parent(cells);
  std::vector<int> set(cells, -1);
  std::vector<float> area(cells);
  for (const int cell : order) {
    const int x = cell % width;
    parent[cell] = set[cell] = cell;
    area[cell] =
        open[0][cell] != 0 || cell < width || ((x == 0 || x == width - 1) && cell < camera.cy * width) ? kOpen
                                                                                                       : 1;
    for (const int next :
         {x > 0 ? cell - 1 : -1, x + 1 < width ? cell + 1 : -1, cell - width, cell + width}) {
      if (next < 0 || next >= cells || set[next] < 0) continue;
      const int root = find_root(set, next);
      if (root == cell) continue;
      parent[root] = set[root] = cell;
      area[cell] += area[root];
    }
  }

  // From near to far, so that the outermost hollow decides for all inside it.
  std::vector<uchar> rim(cells, 0);
  for (int i = cells - 1; i >= 0; --i) {
    const int cell = order[i];
    const uchar spill = level[parent[cell]];
    const double at_rim = inverse_depth_at(spill);
    const bool is_small =
        area[cell] < std::min<double>(kOpen, kLargestHollowM2 * camera.fx * camera.fy * at_rim * at_rim);
    // Pools of one level are joined in no particular order, so only a step down marks a whole one.
    rim[cell] = std::max(rim[parent[cell]], is_small && spill > level[cell] ? spill : uchar{0});
    values[cell] = std::max(values[cell], inverse_depth_at(rim[cell]));
  }
}

}  // namespace whiteout
