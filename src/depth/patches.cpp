#include "depth/patches.h"

#include <opencv2/imgproc.hpp>

#include "depth/disjoint_sets.h"

namespace whiteout {
namespace {

struct Growth {
  std::uint16_t size = 1;
  std::uint16_t widest = 0;  // step inside the patch
};

// For each cell, the root of its patch; a root's growth holds the patch's size.
std::vector<int> merge_cells(const cv::Mat3b& colour, std::vector<Growth>& growth) {
  constexpr int kTolerance = 300;  // of a patch of one cell; it falls as the patch grows
  constexpr int kWidestStep = 100;
  const auto cells = static_cast<int>(colour.total());
  const int largest = std::min<int>(cells / 80, UINT16_MAX);
  ColourSteps steps = colour_steps(colour);
  steps.right.col(colour.cols - 1) = 255;
  steps.down.row(colour.rows - 1) = 255;
  cv::Mat both;
  cv::merge(std::vector<cv::Mat>{steps.right, steps.down}, both);
  const std::span<const uchar> levels(both.data, 2 * colour.total());

  std::vector<int> set(cells);
  std::iota(set.begin(), set.end(), 0);
  growth.assign(cells, {});
  for (const int link : sort_by_level(levels)) {
    const int step = levels[link];
    if (step > kWidestStep) break;
    int a = find_root(set, link / 2);
    int b = find_root(set, link / 2 + (link % 2 == 0 ? 1 : colour.cols));
    if (a == b) continue;
    const auto strain = [&](int root) { return (step - growth[root].widest) * growth[root].size; };
    const int size = growth[a].size + growth[b].size;
    if (std::max(strain(a), strain(b)) > kTolerance || size > largest) continue;
    if (growth[a].size < growth[b].size) std::swap(a, b);
    set[b] = a;
    growth[a] = {static_cast<std::uint16_t>(size), static_cast<std::uint16_t>(step)};
  }
  for (int i = 0; i < cells; ++i) set[i] = find_root(set, i);
  return set;
}

}  // namespace

Patches find_patches(const Grid& grid) {
  constexpr int kFewestPairs = 5;
  Patches patches;
  if (grid.size().height < 2) return patches;
  // Rows are taken in pairs, which joins up textures and keeps poles apart.
  cv::Mat3b pairs;
  cv::resize(grid.guide.rowRange(0, grid.size().height / 2 * 2), pairs,
             {grid.size().width, grid.size().height / 2}, 0, 0, cv::INTER_LINEAR);
  std::vector<Growth> growth;
  const std::vector<int> roots = merge_cells(pairs, growth);

  std::vector<int> next(roots.size(), -1);
  for (int i = 0; i < std::ssize(roots); ++i) {
    if (roots[i] != i || growth[i].size < kFewestPairs) continue;
    next[i] = patches.starts.back();
    patches.starts.push_back(next[i] + 2 * growth[i].size);
  }
  patches.cells.resize(patches.starts.back());
  for (int y = 0; y < 2 * pairs.rows; ++y) {
    const int* const row = &roots[y / 2 * pairs.cols];
    for (int x = 0; x < pairs.cols; ++x) {
      if (int& at = next[row[x]]; at >= 0) patches.cells[at++] = {x, y};
    }
  }
  return patches;
}

}  // namespace whiteout
