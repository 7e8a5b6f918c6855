// NumPy's array files. Both functions throw DataError.
#pragma once

#include <initializer_list>
#include <opencv2/core/mat.hpp>
#include <string_view>

#include "io/files/bytes.h"

namespace whiteout {

inline bool is_npy(std::string_view bytes) { return bytes.starts_with("\x93NUMPY"); }
inline bool is_npz(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

// Rows and columns of numbers, with up to four channels, and any further axes of length 1.
cv::Mat decode_npy(std::string_view bytes);

// A table of float32 or float64, stored by rows. Throws for any other array.
struct NpyTable {
  NumberType type;
  int columns = 0;
  std::string_view rows;
};
NpyTable npy_table(std::string_view bytes);
std::string encode_npy(const NpyTable& table);

// The archive's only array, or the first of these names.
cv::Mat decode_npz(std::string_view bytes, std::initializer_list<std::string_view> names);

}  // namespace whiteout
