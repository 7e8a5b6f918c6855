#pragma once

#include "cover/roof_view.h"

namespace whiteout {

struct Eaves {
  Straight line;
  float sharpness = 0;  // about 1 for a strong edge all along it
};

// The line above `end_row` that has an edge all along it, and the most of `patch` over it. `tops` are the
// patch's first cells in at least two columns, from left to right.
Eaves find_eaves(const RoofView& view, const cv::Mat1b& patch, const std::vector<cv::Point>& tops,
                 int end_row);

}  // namespace whiteout
