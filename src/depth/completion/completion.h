#pragma once

#include <optional>

#include "depth/sensors/measurements.h"

namespace whiteout {

// For each cell of the grid.
struct DenseDepth {
  cv::Mat1f inverse_depth;  // the sky's cells have that of what stands next to them
  cv::Mat1b ground;         // the share, 0 to 255
  cv::Mat1b uncertainty;    // as the Scene's
};

// For each cell.
struct CompletionRegions {
  cv::Mat1b unmeasured;  // such as the sky and the own car: what is measured there is wrong
  cv::Mat1b segments;    // depth does not spread between cells of different numbers
  cv::Mat1f bodies;      // the inverse depth of labelled vehicles, else 0; may be empty
};

DenseDepth complete(const Grid& grid, const Measurements& measured, const std::optional<Plane>& ground,
                    const CompletionRegions& regions);

}  // namespace whiteout
