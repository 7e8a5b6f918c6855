#include "io/exif.h"

#include <opencv2/core.hpp>

#include "io/bytes.h"
#include "io/opencv_codecs.h"
#include "io/png.h"

namespace whiteout {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kExifMark = "Exif\0\0"sv;

// After any swap of the sides: none, left for right, both, top for bottom.
int mirror_of(int orientation) { return (orientation - 1) % 4; }

std::string_view exif_block(std::string_view bytes) {
  if (is_jpeg(bytes)) {
    // The segments before the scan all state their length.
    for (std::uint64_t at = 2; big_endian(bytes, at, 2) != 0xffda; at += 2 + big_endian(bytes, at + 2, 2)) {
      if (big_endian(bytes, at, 2) == 0xffe1 && slice(bytes, at + 4, 6) == kExifMark)
        return bytes.substr(at + 4);
    }
  } else if (is_png(bytes)) {
    for (std::uint64_t at = 8; slice(bytes, at + 4, 4) != "IEND"; at += 12 + big_endian(bytes, at, 4)) {
      if (slice(bytes, at + 4, 4) == "eXIf") return bytes.substr(at + 8);
    }
  } else if (bytes.starts_with("RIFF")) {
    for (std::uint64_t at = 12; at < bytes.size(); at += 8 + (little_endian(bytes, at + 4, 4) + 1) / 2 * 2) {
      if (slice(bytes, at, 8).starts_with("EXIF")) return bytes.substr(at + 8);
    }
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

std::string with_orientation(std::string bytes, int orientation) {
  // One directory, of one entry.
  std::string exif("MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0?\0\0\0\0\0\0"sv);
  exif[exif.find('?')] = static_cast<char>(orientation);
  constexpr int kAfterPngHeader = 33;
  if (is_png(bytes)) return bytes.insert(kAfterPngHeader, png_chunk("eXIf", exif));
  const std::size_t after_jfif = big_endian(bytes, 2, 2) == 0xffe0 ? 4 + big_endian(bytes, 4, 2) : 2;
  const auto length = static_cast<char>(2 + kExifMark.size() + exif.size());
  return bytes.insert(after_jfif, std::string("\xff\xe1\0"sv) + length + std::string(kExifMark) + exif);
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
