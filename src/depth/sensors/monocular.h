// Depth for frames with no metric measurement. Its scale comes from a flat road and the camera's height.
// Both functions throw FileError.
#pragma once

#include "dataset/frame.h"
#include "depth/sensors/sparse_depth.h"

namespace whiteout {

// A network's inverse depth, with the scale and zero that fit a sensor's; nothing if they share too few
// cells, or disagree on what is near. `measured` may be empty.
std::optional<SparseDepth> fit_relative_map(const SparseDepth& relative, const SparseDepth& measured);

// From a network's inverse depth, of unknown scale and offset.
SparseDepth scale_relative_map(const Frame& frame, const Grid& grid, SparseDepth relative);

// From nothing: a flat road between two rows of houses.
SparseDepth assume_street(const Frame& frame, const Grid& grid);

}  // namespace whiteout
