// Portable float maps. OpenCV's reader divides by the header's scale, of which only the sign has a meaning.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

inline bool is_pfm(std::string_view bytes) { return bytes.starts_with("Pf") || bytes.starts_with("PF"); }

// One or three channels, in the file's order. Throws DataError.
cv::Mat decode_pfm(std::string_view bytes);

std::string encode_pfm(const cv::Mat1f& values);

}  // namespace whiteout
