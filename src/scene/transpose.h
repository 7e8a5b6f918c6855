#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// As cv::transpose, and several times as fast. `to` is made unless it has the size.
void transpose_floats(const cv::Mat1f& from, cv::Mat1f& to);

}  // namespace whiteout
