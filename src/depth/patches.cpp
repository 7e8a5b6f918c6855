#include "depth/patches.h"

#include <opencv2/core.hpp>

#include "depth/disjoint_sets.h"
#include "depth/grid.h"

namespace whiteout {

Patches find_patches(const cv::Mat3b& colour, int most_cells) {
  constexpr int kTolerance = 300;  // of a patch of one cell; it falls as the patch grows
  constexpr int kWidestStep = 100;
  const auto cells = static_cast<int>(colour.total());
  ColourSteps steps = colour_steps(colour);
  steps.right.col(colour.cols - 1) = 255;
  steps.down.row(colour.rows - 1) = 255;
  cv::Mat both;
  cv::merge(std::vector<cv::Mat>{steps.right, steps.down}, both);
  const std::span<const uchar> levels(both.data, 2 * colour.total());

  std::vector<int> set(cells);
  std::iota(set.begin(), set.end(), 0);
  std::vector<int> size(cells, 1);
  std::vector<uchar> widest(cells, 0);  // step inside the patch
  for (const int link : sort_by_level(levels)) {
    const int step = levels[link];
    if (step > kWidestStep) break;
    int a = find_root(set, link / 2);
    int b = find_root(set, link / 2 + (link % 2 == 0 ? 1 : colour.cols));
    const auto takes = [&](int root) { return (step - widest[root]) * size[root] <= kTolerance; };
    if (a == b || !takes(a) || !takes(b) || size[a] + size[b] > most_cells) continue;
    if (size[a] < size[b]) std::swap(a, b);
    set[b] = a;
    size[a] += size[b];
    widest[a] = static_cast<uchar>(step);
  }

  Patches patches{cv::Mat1i(colour.size())};
  int* const index = patches.index[0];
  for (int i = 0; i < cells; ++i) {
    if (set[i] == i) index[i] = patches.count++;
  }
  for (int i = 0; i < cells; ++i) index[i] = index[find_root(set, i)];
  return patches;
}

}  // namespace whiteout
