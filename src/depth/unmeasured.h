// What lies above a cue's last measurements: with lidar, the top third of the image.
#pragma once

#include "depth/grid.h"
#include "depth/stems.h"

namespace whiteout {

inline constexpr float kFlankConfidence = 0.03F;  // of a guess at what is beside a post

// The upper rim of a cue, by column.
struct CueRim {
  explicit CueRim(const Cue& cue);

  cv::Mat1s own;    // the first measured row
  cv::Mat1s broad;  // the same, without the posts that stand out of it
};

// The cells so near the sky that a crown or a sign shows its own outline there, and must share its post's
// depth.
cv::Mat1b outlined_by_sky(const cv::Mat1b& sky);

// A post that stands out of the rim would be all that is known beside it, and spread there as a plume. So
// what is behind it goes up with it.
void flank_posts(const CueRim& rim, const Grid& grid, const cv::Mat1b& sky, Cue& cue);

// The same for a thick post near by, up to `top_row`. Its crown is too high to be in view, so the leaves
// beside it are not its own.
void flank_trunk(const Stem& trunk, int top_row, const cv::Mat1b& sky, Cue& cue);

// By how many cells an outline may be off: the more, the higher above the rim.
cv::Mat1b doubt_in_cells(const CueRim& rim, const cv::Mat1f& inverse_depth);

}  // namespace whiteout
