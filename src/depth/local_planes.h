#pragma once

#include "depth/ground.h"
#include "depth/patches.h"

namespace whiteout {

inline constexpr float kSurestStandIn = 0.05F;  // the confidence of a cell that only its plane speaks for

// A patch of one colour is mostly one plane. Where its measurements agree on one, the few that do not are
// doubted, having spilt over an outline or passed through glass, and the plane stands in for what is missing.
void fit_local_planes(const Patches& patches, const cv::Mat1b& sky, const Plane& ground, Cue& cue);

}  // namespace whiteout
