#pragma once

#include <opencv2/core/mat.hpp>

#include "scene/scene.h"

namespace whiteout {

// The colour that fog would have in this scene, in whole levels of 0 to 255. Pixels of `ignored`, which may
// be empty, have no say. It is made of means, not extremes, so it holds steady along a drive.
Rgb estimate_airlight(const cv::Mat3b& image, const Scene& scene, const cv::Mat1b& ignored);

}  // namespace whiteout
