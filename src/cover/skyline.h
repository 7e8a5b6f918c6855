#pragma once

#include <vector>

#include "cover/survey.h"

namespace whiteout {

// A line across some columns of the grid.
struct Straight {
  cv::Range columns;
  float middle_row = 0;
  float slope = 0;

  [[nodiscard]] float row_at(int x) const {
    return middle_row +
           slope * (static_cast<float>(x) - 0.5F * static_cast<float>(columns.start + columns.end - 1));
  }
};

// Where the skyline is straight to a quarter of a cell, as a crown's never is for long; the longest first.
// Each has 6 rows or more under it among the grid's first `rows`.
std::vector<Straight> straight_skylines(const Survey& land, int rows);

}  // namespace whiteout
