#pragma once

#include <functional>

#include "depth/grid.h"

namespace whiteout {

// Of grey in this camera: blue, green and red over green.
cv::Vec3f camera_tint(const cv::Mat3b& colour, const cv::Mat1b& own_car);

// What is known of a grid's cells besides their colour.
struct LeafHints {
  cv::Vec3f tint;
  cv::Mat1b class_ids;  // Cityscapes', which decide alone; may be empty
  cv::Mat1b solid;      // known not to be leaves
  std::function<float(cv::Point)> rise_m;
};

// The share that is leaves or grass, at half the size. `steps` are those of the grid's guide.
cv::Mat1b find_leaves(const cv::Mat3b& colour, const ColourSteps& steps, const LeafHints& hints);

}  // namespace whiteout
