// A network's depth has the shapes of all things and the size of none: it is inverse depth of unknown scale
// and zero, and that scale drifts over the image. docs/depth.md says how it is tied down.
#pragma once

#include <optional>

#include "dataset/frame.h"
#include "depth/sensors/sparse_depth.h"

namespace whiteout {

// A network's map on the grid, in 1/m.
struct PriorDepth {
  SparseDepth depth;  // less sure across its outlines, which are soft
  cv::Mat1b far;      // the cells that it takes for endless, or nearly
  // From 0 to 1, by how well it agrees with the sensors. Between a lidar's rings it has to beat the lidar;
  // elsewhere, only a guess.
  float trust = 1;
  float trust_between_rings = 1;
  bool knows_sky = false;  // a weak network that shows none may never have learnt it
  bool is_approximate = false;
};

// Of `frame.prior`, else of the frame's relative map. It takes its scale from `measured`, which may be empty,
// or else from the road. Throws FileError.
PriorDepth scale_prior(const Frame& frame, const Grid& grid, const SparseDepth& measured);

// From nothing: a flat road between two rows of houses. Throws FileError.
SparseDepth assume_street(const Frame& frame, const Grid& grid);

}  // namespace whiteout
