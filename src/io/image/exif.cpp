#include "io/image/exif.h"

#include <opencv2/core.hpp>

#include "io/files/bytes.h"
#include "io/image/image_segments.h"

namespace whiteout {
namespace {

using namespace std::string_view_literals;

// After any swap of the sides: none, left for right, both, top for bottom.
int mirror_of(int orientation) { return (orientation - 1) % 4; }

std::string_view exif_block(std::string_view bytes) {
  for (const ImageSegment& segment : segments_of(bytes)) {
    if (is_exif(segment)) return segment.data;
  }
  return {};
}

// The whole number under a tag of the first directory, or of the one that the tag `within` points to. 0 if
// there is none, or the block is damaged.
std::uint64_t exif_number(std::string_view bytes, std::uint64_t tag, std::uint64_t within = 0) try {
  std::string_view exif = exif_block(bytes);
  if (exif.empty()) return 0;
  if (exif.starts_with(kExifMark)) exif.remove_prefix(kExifMark.size());
  const auto number = exif.starts_with("II") ? little_endian : big_endian;
  const auto look_up = [&](std::uint64_t directory, std::uint64_t wanted) -> std::uint64_t {
    for (std::uint64_t i = 0; directory != 0 && i < number(exif, directory, 2); ++i) {
      const std::uint64_t entry = directory + 2 + 12 * i;
      if (number(exif, entry, 2) == wanted)
        return number(exif, entry + 8, number(exif, entry + 2, 2) == 3 ? 2 : 4);
    }
    return 0;
  };
  const std::uint64_t first = number(exif, 4, 4);
  return look_up(within != 0 ? look_up(first, within) : first, tag);
} catch (const DataError&) {
  return 0;
}

}  // namespace

int orientation_of(std::string_view bytes) {
  const std::uint64_t value = exif_number(bytes, 0x0112);
  return value >= 1 && value <= 8 ? static_cast<int>(value) : kUpright;
}

int focal_length_35mm_of(std::string_view bytes) {
  const std::uint64_t millimetres = exif_number(bytes, 0xa405, 0x8769);
  return millimetres >= 8 && millimetres <= 1000 ? static_cast<int>(millimetres) : 0;
}

bool is_exif(const ImageSegment& segment) {
  return segment.name == "eXIf" || segment.name == "EXIF" ||
         (segment.name == kJpegExifMarker && segment.data.starts_with(kExifMark));
}

std::string exif_of_orientation(int orientation) {
  // One directory, of one entry.
  std::string exif("MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0?\0\0\0\0\0\0"sv);
  exif[exif.find('?')] = static_cast<char>(orientation);
  return exif;
}

cv::Mat turned_upright(const cv::Mat& stored, int orientation) {
  cv::Mat swapped = swaps_sides(orientation) ? cv::Mat(stored.t()) : stored;
  const int mirror = mirror_of(orientation);
  if (mirror == 0) return swapped;
  cv::Mat upright;
  cv::flip(swapped, upright, mirror == 1 ? 1 : mirror - 3);
  return upright;
}

Intrinsics turned_upright(const Intrinsics& stored, int orientation, cv::Size size) {
  Intrinsics k = swaps_sides(orientation) ? Intrinsics{stored.fy, stored.fx, stored.cy, stored.cx} : stored;
  const int mirror = mirror_of(orientation);
  if (mirror == 1 || mirror == 2) k.cx = size.width - 1 - k.cx;
  if (mirror >= 2) k.cy = size.height - 1 - k.cy;
  return k;
}

cv::Mat turned_as_stored(const cv::Mat& upright, int orientation) {
  // All but the two quarter turns undo themselves.
  return turned_upright(upright, orientation == 6 || orientation == 8 ? 14 - orientation : orientation);
}

}  // namespace whiteout
