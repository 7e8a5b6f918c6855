#pragma once

#include "depth/figures.h"

namespace whiteout {

// The round, diamond and triangular signs that stereo shows standing clear. It makes them too wide, most on
// the side that the other camera does not see; their shape in the image does not.
std::vector<Figure> find_plates(const Grid& grid, const Stacks& stacks);

}  // namespace whiteout
