#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// `colour` inside `mask`, and outside it a smooth mean of the nearest such cells. Black if the mask is empty.
cv::Mat3b spread_colour(const cv::Mat3b& colour, const cv::Mat1b& mask);

}  // namespace whiteout
