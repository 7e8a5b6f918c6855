#pragma once

#include <vector>

#include "depth/grid.h"

namespace whiteout {

struct SnappedOutline {
  std::vector<cv::Point2f> corners;  // in the image's pixels; empty if the shape is too small
  cv::Mat1b mask;                    // of the cells given, those inside
  float clarity = 0;  // of the edges along it, less what it paid for leaving the shape; at most 1
};

// The outline of `shape`, moved by up to `slack` cells onto the smoothest run of image edges. `shape` and
// `inside` cover `cells` of the grid; `inside` is what the sensors say of each: above 0 that it belongs to
// the thing, and under 0 that it does not.
SnappedOutline snap_outline(const cv::Mat3b& image, const Grid& grid, cv::Rect cells, const cv::Mat1b& shape,
                            const cv::Mat1f& inside, float slack);

// Of these cells of the grid, those inside an outline in pixels.
cv::Mat1b cells_inside(const std::vector<cv::Point2f>& outline, const Grid& grid, cv::Rect cells);

// Puts a step in the depth that lies within `reach_px` of an anticlockwise outline exactly on it.
// `nearest_m` is the least depth of the thing inside.
void sharpen_along(const std::vector<cv::Point2f>& outline, int reach_px, double nearest_m,
                   cv::Mat1f& depth_m);

}  // namespace whiteout
