#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

namespace whiteout {

// Linear light of any strength, where 1 is white: padded planes of red, green and blue, or one of grey.
using LinearImage = std::vector<cv::Mat1f>;

}  // namespace whiteout
