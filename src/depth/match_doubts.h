// A stereo matcher answers everywhere, also where it cannot know.
#pragma once

#include "depth/grid.h"

namespace whiteout {

struct MatchGeometry {
  double disparity_at_1_m = 0;  // in cells
  bool is_right = false;        // the view is the right camera's
  bool is_own = false;          // matched by us, and not shipped with the dataset
};

// How far from the border, in cells, a near thing may be out of the other camera's view.
inline int widest_unseen_margin(int columns) { return columns / 14; }

// Drops islands, and matches in the margin that the other camera does not see.
void drop_false_matches(const MatchGeometry& geometry, Cue& cue);

// Lowers the confidence without texture, where the image is clipped, and beside depth edges, where near
// objects are fattened. Gives the strips that near objects hide from the other camera to the background.
void doubt_matches(const Grid& grid, const MatchGeometry& geometry, Cue& cue);

}  // namespace whiteout
