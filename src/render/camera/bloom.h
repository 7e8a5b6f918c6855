#pragma once

#include "render/camera/linear_image.h"

namespace whiteout {

// The lens's glare, as in Willemsen (2009): adds `share` of the light over the threshold, blurred to five
// sizes.
void add_bloom(double share, double threshold, LinearImage& light);

}  // namespace whiteout
