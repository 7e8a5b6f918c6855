// Under a far wall, eaves and blank storeys take the depth of a bush before them, as its twigs are all that
// is measured there.
#pragma once

#include "depth/evidence.h"

namespace whiteout {

// Follows each column down from the backdrops. What shows above a bush's leaves joins them. What shows above
// a lidar's far return is put at that return in the fused cue. A measured thing that is no twig ends the way.
void follow_backdrops_down(const Grid& grid, Cue& backdrops, Evidence& evidence);

}  // namespace whiteout
