// A lidar and a camera look from different places, so beside a near pole the camera sees a strip that no beam
// reaches. Smoothing would give it the pole's depth.
#pragma once

#include "depth/stacks.h"

namespace whiteout {

// Gives the holes of `cue` in those strips the depth of the first return beyond them. `stacks` are a lidar's.
void fill_shaft_shadows(const Stacks& stacks, const Intrinsics& camera, Cue& cue);

}  // namespace whiteout
