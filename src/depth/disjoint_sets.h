#pragma once

#include <opencv2/core/hal/interface.h>
#include <array>
#include <numeric>
#include <span>
#include <vector>

namespace whiteout {

// In `set`, each member points towards its set's root, and that at itself.
inline int find_root(std::vector<int>& set, int member) {
  while (set[member] != member) member = set[member] = set[set[member]];
  return member;
}

// The indices of `levels`, from the lowest level up.
inline std::vector<int> sort_by_level(std::span<const uchar> levels) {
  std::array<int, 257> start{};
  for (const uchar own : levels) ++start[own + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<int> order(levels.size());
  for (int i = 0; i < std::ssize(levels); ++i) order[start[levels[i]]++] = i;
  return order;
}

}  // namespace whiteout
