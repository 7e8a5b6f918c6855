#pragma once

#include <opencv2/core/mat.hpp>
#include <string_view>

namespace whiteout {

inline bool is_exr(std::string_view bytes) { return bytes.starts_with("v/1\x01"); }

// The depth in an OpenEXR file, as floats: a layer named for depth, else Z, else the channels of the one
// layer that there is. NaN outside the data window. Throws DataError.
cv::Mat decode_exr(std::string_view bytes);

}  // namespace whiteout
