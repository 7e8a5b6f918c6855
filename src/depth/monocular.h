// Depth for frames with no metric measurement. Its scale comes from a flat road and the camera's height.
// Both functions throw FileError.
#pragma once

#include "dataset/frame.h"
#include "depth/grid.h"

namespace whiteout {

// From a network's inverse depth, of unknown scale and offset.
Cue scale_relative_map(const Frame& frame, const Grid& grid, Cue relative);

// From nothing: a flat road between two rows of houses.
Cue assume_street(const Frame& frame, const Grid& grid);

}  // namespace whiteout
