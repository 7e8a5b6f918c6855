#pragma once

#include "scene/grid.h"

namespace whiteout {

// Depth in metres at each pixel of `image`, from inverse depth on the grid. It is bilinear on surfaces; at
// an edge a pixel goes with the cells of its own colour. Cells of `absent`, which may be empty, have no say.
cv::Mat1f upsample_depth(const cv::Mat3b& image, const Grid& grid, const cv::Mat1f& inverse_depth,
                         const cv::Mat1b& absent);

// The same for any positive values, which are not inverted.
cv::Mat1f upsample_along_edges(const cv::Mat3b& image, const Grid& grid, const cv::Mat1f& values,
                               const cv::Mat1b& absent);

}  // namespace whiteout
