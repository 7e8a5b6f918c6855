#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

namespace whiteout {

// Motion's path, for some 100 m each way. `position_at(n)` is the camera's n poses from now, or none beyond
// the drive.
template <typename PositionAt>
std::vector<std::array<double, 2>> trace_path(const PositionAt& position_at) {
  constexpr double kApartM = 2;  // nearer poses would only add their noise
  std::vector<std::array<double, 2>> path;
  for (const int way : {-1, 1}) {
    double length_m = 0;
    for (int n = 0; length_m < 100 && n < 3000; ++n) {
      const std::optional<Eigen::Vector3d> at = position_at(way * n);
      if (!at || !at->allFinite()) break;
      const double step_m =
          path.empty() ? kApartM : std::hypot(at->x() - path.back()[0], at->y() - path.back()[1]);
      if (step_m > 40) break;  // a jump in the localisation
      if (step_m < kApartM) continue;
      path.push_back({at->x(), at->y()});
      length_m += step_m;
    }
    if (way < 0) std::ranges::reverse(path);
  }
  return path;
}

}  // namespace whiteout
