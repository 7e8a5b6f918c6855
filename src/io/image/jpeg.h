#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

namespace whiteout {

// By libjpeg itself: a sweep's thumbnails should not cost the start of OpenCV's codecs. Throws DataError.
std::string encode_jpeg(const cv::Mat3b& image, int quality);

}  // namespace whiteout
