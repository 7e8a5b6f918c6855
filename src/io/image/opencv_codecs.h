#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

// For the rare formats, and rare kinds of the usual ones. Both throw DataError.
cv::Mat decode_with_opencv(std::string_view bytes);
std::string encode_with_opencv(const cv::Mat& image, const std::string& suffix);

}  // namespace whiteout
