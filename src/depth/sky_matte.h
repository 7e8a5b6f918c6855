#pragma once

#include "depth/grid.h"
#include "depth/scene.h"

namespace whiteout {

// Works out, pixel by pixel round the cells of `sky`, how much of each is sky, and fills the scene's
// sky_fringe. With `set_depth`, pixels that are all sky become infinitely far.
void matte_sky(const cv::Mat3b& image, const Grid& grid, const cv::Mat1b& sky, bool set_depth, Scene& scene);

}  // namespace whiteout
