#pragma once

#include "cover/survey.h"

namespace whiteout {

// Of grey in this camera: blue, green and red over green.
cv::Vec3f camera_tint(const cv::Mat3b& colour, const cv::Mat1b& own_car);

// At half the size, how much a colour changes in both directions. `steps` are those of a grid's guide.
cv::Mat1b roughness(const ColourSteps& steps);

// The share that is leaves or grass, at half the size.
cv::Mat1b find_leaves(const Survey& land, const cv::Mat1b& rough);

}  // namespace whiteout
