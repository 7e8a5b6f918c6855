#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/statistics.h"
#include "depth/ground.h"

namespace whiteout {

inline constexpr int kBandRows = 3;  // enough to hold one of a lidar's rings

// Of two inverse depths, with room for a round trunk and for noise.
inline bool is_as_near(float a, float b) { return std::abs(a - b) < 0.3F * a * b + 0.015F * a; }

// Neighbouring measurements of one depth, in one band of rows.
struct Run {
  cv::Rect box;
  float inverse_depth = 0;

  [[nodiscard]] cv::Point2f middle() const { return cv::Point2f(box.tl() + box.br() - cv::Point(1, 1)) / 2; }
};

// Runs that stand clear of their background, one upon the other, from the bottom up.
using Stack = std::vector<Run>;

// Those of one cue that are under 0.8 m wide and within 50 m.
struct Stacks {
  Cue cue;
  bool is_matched = false;  // by stereo, which puts a thin thing in its place but makes it too wide
  std::vector<Stack> all;
};

// `cue` may be empty.
Stacks stack_runs(const Intrinsics& camera, const Cue& cue, bool is_matched);

// Whether the cue ends above this run, so that the thing may go on.
bool is_at_rim(const Plane& ground, const Cue& cue, const Run& run);

// The median of the runs'.
inline float inverse_depth_of(const Stack& runs) { return quantile_of(runs, 0.5, &Run::inverse_depth); }

// The width under which `share` of the runs lie.
inline float width_of(const Stack& runs, double share) {
  return quantile_of(runs, share, [](const Run& run) { return static_cast<float>(run.box.width); });
}

}  // namespace whiteout
