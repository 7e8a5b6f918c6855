// A bonnet is too near and too shiny to match: it shows as a low arch at the bottom of the image, under which
// stereo stops finding the road.
#pragma once

#include <optional>

#include "depth/evidence.h"

namespace whiteout {

// In cells.
struct Arch {
  int width = 0;  // of the grid
  bool is_right = false;
  double centre = 0;
  double apex = 0;    // row
  double drop = 0;    // rows lost over half the width
  double shadow = 0;  // columns from it to the same arch in the road that the other camera loses

  [[nodiscard]] double row_at(double x) const;
  // The first row with no match. On one side that is above the arch, where the bonnet hides road from the
  // other camera.
  [[nodiscard]] int first_lost(int x) const;
};

// `evidence` has matches and a ground.
std::optional<Arch> find_arch(const Grid& grid, const Evidence& evidence);

}  // namespace whiteout
