#pragma once

#include <algorithm>
#include <vector>

namespace whiteout {

// The value under which `share` of them lie. Reorders `values`, which must not be empty.
template <typename Value>
Value quantile(std::vector<Value>& values, double share) {
  const auto at = values.begin() +
                  std::min(static_cast<std::ptrdiff_t>(share * std::ssize(values)), std::ssize(values) - 1);
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace whiteout
