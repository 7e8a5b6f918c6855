#pragma once

#include <vector>

#include "depth/ground.h"
#include "depth/stacks.h"

namespace whiteout {

// Of the bare runs, as what hangs on a post only widens it.
inline float usual_width(const Stack& runs) { return width_of(runs, 0.35); }

inline constexpr float kBroadCells = 28;  // what stereo shows wider is no stem

// A thin, straight, upright thing that stands clear of its background, as a cue shows it. In grid cells.
struct Stem {
  float inverse_depth = 0;
  float cells_per_m = 0;
  cv::Range rows;        // in which it stands clear
  int foot = 0;          // the row under it
  float x_at_row_0 = 0;  // of its middle
  float lean = 0;        // columns per row
  float width = 0;
  bool is_on_ground = false;
  bool is_matched = false;  // as its stack is
  bool is_cut_off = false;  // by the cue's upper rim, so that it may go on
  bool is_stump = false;    // stereo shows too little to tell it from a leg, and the image must decide
  std::vector<cv::Range> laden_rows;  // where something hangs on it

  [[nodiscard]] float x_at(double row) const { return x_at_row_0 + lean * static_cast<float>(row); }
  [[nodiscard]] bool is_laden_at(int row) const;
  [[nodiscard]] bool is_as_near_as(float other_inverse_depth) const;
};

std::vector<Stem> find_stems(const Intrinsics& camera, const Plane& ground, const Stacks& stacks);

}  // namespace whiteout
