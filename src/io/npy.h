// NumPy's array files. Both functions throw DataError.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string_view>

namespace whiteout {

inline bool is_npy(std::string_view bytes) { return bytes.starts_with("\x93NUMPY"); }
inline bool is_npz(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

// A two-dimensional array of numbers, with any number of further axes of length 1.
cv::Mat decode_npy(std::string_view bytes);

// The archive's only array, or the one named depth, disparity or disp.
cv::Mat decode_npz(std::string_view bytes);

}  // namespace whiteout
