#pragma once

#include "depth/grid.h"
#include "depth/scene.h"

namespace whiteout {

enum class SkyIs { kKnown, kEstimated };

// Works out, pixel by pixel round the cells of sky, how much of each is sky, and fills the scene's
// sky_fringe. Where the sky is estimated, pixels that are all sky also become infinitely far.
void matte_sky(const cv::Mat3b& image, const Grid& whole, const cv::Mat1b& whole_sky, SkyIs how,
               Scene& scene);

}  // namespace whiteout
