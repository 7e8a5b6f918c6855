#pragma once

#include "depth/evidence.h"

namespace whiteout {

struct GapCandidates {
  cv::Mat1b coloured;  // like a sky, and where one may be
  cv::Mat1b blank;
  cv::Mat1b white;
};

// What branches, wires and houses cut off from the `open_sky`, and the clouds in it. `grid` ends at the
// horizon, and `grid_cells` counts the whole one's.
cv::Mat1b find_sky_gaps(const Grid& grid, const Evidence& evidence, const GapCandidates& candidates,
                        const cv::Mat1b& open_sky, int grid_cells);

}  // namespace whiteout
