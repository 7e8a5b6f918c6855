#pragma once

#include "depth/scene.h"
#include "depth/sky.h"

namespace whiteout {

// Works out, pixel by pixel round the cells of `sky`, how much of each is sky, and fills the scene's
// sky_fringe. With `set_depth`, pixels that are all sky become infinitely far.
void matte_sky(const cv::Mat3b& image, const Grid& grid, const Sky& sky, bool set_depth, Scene& scene);

}  // namespace whiteout
