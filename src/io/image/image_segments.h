// JPEG, PNG and WebP files are all a signature and then a row of named segments.
#pragma once

#include <string_view>
#include <vector>

namespace whiteout {

inline bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xff\xd8\xff"); }
inline bool is_webp(std::string_view bytes) {
  return bytes.starts_with("RIFF") && bytes.find("WEBP", 8) == 8;
}

struct ImageSegment {
  std::string_view name;   // four letters, or JPEG's marker of two bytes
  std::string_view data;   // what its length covers
  std::string_view whole;  // with its name, length and checksum, and a JPEG scan's coded pixels
};

// Up to the image's end, after which a file may hold anything. None for other formats. Throws DataError if
// the file is cut short.
std::vector<ImageSegment> segments_of(std::string_view bytes);

}  // namespace whiteout
