// The common forms of PNG, several times as fast as through OpenCV's libpng and zlib.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace whiteout {

inline constexpr std::string_view kPngSignature = "\x89PNG\r\n\x1a\n";
inline constexpr int kFastestPngLevel = 1;
inline constexpr int kSmallestPngLevel = 12;

inline bool is_png(std::string_view bytes) { return bytes.starts_with(kPngSignature); }

// Grey, BGR or BGRA of 8 or 16 bits. Empty for a sound file of a rarer form (palette, interlaced, few bits,
// keyed or grey transparency), which is left to OpenCV. Throws DataError.
cv::Mat decode_png(std::string_view bytes);

// A file with a palette, so changed that its pixels decode to their indices. Others come back as they are.
std::string with_grey_palette(std::string_view bytes);

// With its length and checksum.
std::string png_chunk(std::string_view name, std::string_view data);

// The forms that decode_png reads. The bytes do not depend on the number of threads.
std::string encode_png(const cv::Mat& image, int level = kFastestPngLevel);

}  // namespace whiteout
