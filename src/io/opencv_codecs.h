#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

inline bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xff\xd8\xff"); }

// OpenCV pads a JPEG that is cut short with grey. This walks its markers first, and throws DataError.
void check_jpeg(std::string_view bytes);

// OpenCV's codecs, for all but ordinary PNG. They are loaded on first use: with GDAL and over a hundred other
// libraries behind them, linking them would add several images' time to every start.

// Both throw DataError.
cv::Mat decode_with_opencv(std::string_view bytes);
std::string encode_with_opencv(const cv::Mat& image, const std::string& suffix);

}  // namespace whiteout
