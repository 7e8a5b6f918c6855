#pragma once

#include <span>
#include <vector>

#include "depth/grid.h"

namespace whiteout {

// The grid cut into connected patches of like colour.
struct Patches {
  std::vector<cv::Point> cells;  // patch by patch, and row by row in each
  std::vector<int> starts{0};

  [[nodiscard]] int count() const { return static_cast<int>(starts.size()) - 1; }
  [[nodiscard]] std::span<const cv::Point> operator[](int i) const {
    return std::span(cells).subspan(starts[i], starts[i + 1] - starts[i]);
  }
};

// By Felzenszwalb and Huttenlocher's (2004) merging. Specks are left out.
Patches find_patches(const Grid& grid);

}  // namespace whiteout
