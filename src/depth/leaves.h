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

// At half the size, how much a colour changes in both directions. `steps` are those of a grid's guide.
cv::Mat1b roughness(const ColourSteps& steps);

// The share that is leaves or grass, at half the size.
cv::Mat1b find_leaves(const cv::Mat3b& colour, const cv::Mat1b& rough, const LeafHints& hints);

}  // namespace whiteout
