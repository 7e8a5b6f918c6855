#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

// OpenCV's codecs, for all but ordinary PNG. They are loaded on first use: with GDAL and over a hundred other
// libraries behind them, linking them would add several images' time to every start.

// Both throw DataError.
cv::Mat decode_with_opencv(std::string_view bytes);
std::string encode_with_opencv(const cv::Mat& image, const std::string& suffix);

}  // namespace whiteout
