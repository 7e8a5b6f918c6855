// Near poles that a lidar finds, whether or not the image lets them be traced as posts. A lidar and a camera
// look from different places, so beside one the camera sees a strip that no beam reaches. Smoothing would
// give that strip the pole's depth.
#pragma once

#include "depth/stacks.h"

namespace whiteout {

// Gives the holes of `cue` in those strips the depth of the first return beyond them, or of what is behind a
// second pole there. A pole that is not `lifted` gets back its own depth where a plane has outvoted it.
// `stacks` are a lidar's.
void mend_shafts(const Stacks& stacks, const Intrinsics& camera, const cv::Mat1b& lifted, Cue& cue);

// The same over each near sign or post, if nearly all of `cue` there lies far behind it. This needs stereo,
// as to a lidar alone a black lid is such a strip too.
void fill_shadows_above(const Stacks& stacks, Cue& cue);

}  // namespace whiteout
