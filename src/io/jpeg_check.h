#pragma once

#include <string_view>

namespace whiteout {

inline bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xff\xd8\xff"); }

// OpenCV pads a JPEG that is cut short with grey. This walks its markers first, and throws DataError.
void check_jpeg(std::string_view bytes);

}  // namespace whiteout
