// OpenCV's decoders do not say why they fail, and pad a JPEG that is cut short with grey. These walk the
// file's structure first. Both throw DataError.
#pragma once

#include <string_view>

namespace whiteout {

inline bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG\r\n\x1a\n"); }
inline bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xff\xd8\xff"); }

void check_png(std::string_view bytes);
void check_jpeg(std::string_view bytes);

}  // namespace whiteout
