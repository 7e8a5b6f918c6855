// JPEG, by libjpeg. Both throw DataError.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

// Grey or BGR, as stored. Empty for CMYK.
cv::Mat decode_jpeg(std::string_view bytes);
// From grey, BGR or BGRA of 8 bits.
std::string encode_jpeg(const cv::Mat& image, int quality);

}  // namespace whiteout
