#include "io/image/image_segments.h"

#include "io/files/bytes.h"
#include "io/image/png.h"

namespace whiteout {
namespace {

std::vector<ImageSegment> jpeg_segments(std::string_view bytes) {
  constexpr std::uint64_t kEndOfImage = 0xd9;
  std::vector<ImageSegment> segments;
  for (std::uint64_t at = 2, last_start = 0;;) {
    at = bytes.find('\xff', at);
    const std::uint64_t marker = big_endian(bytes, at, 2) & 0xffU;
    // Stuffing, padding and restart marks are part of what came before.
    if (marker <= 1 || marker == 0xff || (marker >= 0xd0 && marker <= 0xd8)) {
      ++at;
      continue;
    }
    if (!segments.empty()) segments.back().whole = bytes.substr(last_start, at - last_start);
    last_start = at;
    const std::string_view whole =
        slice(bytes, at, marker == kEndOfImage ? 2 : 2 + big_endian(bytes, at + 2, 2));
    segments.push_back({whole.substr(0, 2), whole.substr(std::min<std::size_t>(4, whole.size())), whole});
    if (marker == kEndOfImage) return segments;
    at += whole.size();
  }
}

std::vector<ImageSegment> png_segments(std::string_view bytes) {
  std::vector<ImageSegment> segments;
  for (std::uint64_t at = kPngSignature.size(); segments.empty() || segments.back().name != "IEND";) {
    const std::uint64_t length = big_endian(bytes, at, 4);
    const std::string_view whole = slice(bytes, at, 12 + length);
    segments.push_back({whole.substr(4, 4), whole.substr(8, length), whole});
    at += whole.size();
  }
  return segments;
}

std::vector<ImageSegment> webp_segments(std::string_view bytes) {
  std::vector<ImageSegment> segments;
  for (std::uint64_t at = 12, end = 8 + little_endian(bytes, 4, 4); at < end;) {
    const std::uint64_t length = little_endian(bytes, at + 4, 4);
    const std::string_view whole = slice(bytes, at, 8 + length + length % 2);
    segments.push_back({whole.substr(0, 4), whole.substr(8, length), whole});
    at += whole.size();
  }
  return segments;
}

}  // namespace

std::vector<ImageSegment> segments_of(std::string_view bytes) {
  if (is_jpeg(bytes)) return jpeg_segments(bytes);
  if (is_png(bytes)) return png_segments(bytes);
  return is_webp(bytes) ? webp_segments(bytes) : std::vector<ImageSegment>();
}

}  // namespace whiteout
