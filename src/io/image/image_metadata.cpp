#include "io/image/image_metadata.h"

#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <memory>

#include "io/files/bytes.h"
#include "io/image/exif.h"
#include "io/image/png.h"
#include "io/image/tiff.h"

namespace whiteout {
namespace {

constexpr std::string_view kJpegProfileMarker = "\xff\xe2";
constexpr std::string_view kJpegProfileMark("ICC_PROFILE\0", 12);  // then the piece's number, and their count
constexpr std::size_t kJpegProfilePiece = 65'519;
constexpr std::size_t kLargestProfile = 255 * kJpegProfilePiece;
constexpr std::uint64_t kTiffProfileTag = 34'675;
constexpr std::size_t kTiffEntrySize = 12;
// WebP's extended header says with these which optional parts the file has.
constexpr unsigned kWebpProfileFlag = 0x20;
constexpr unsigned kWebpAlphaFlag = 0x10;
constexpr unsigned kWebpExifFlag = 0x08;
constexpr unsigned kWebpXmpFlag = 0x04;

std::string word_of(std::uint64_t value, int size, bool is_big_endian) {
  std::string word(size, '\0');
  NumberType{'u', size, is_big_endian}.write(static_cast<double>(value), word.data());
  return word;
}

// In the format of `file`.
std::string segment_for(std::string_view file, std::string_view name, const std::string& data) {
  if (is_png(file)) return png_chunk(name, data);
  if (is_jpeg(file)) return std::string(name) + word_of(2 + data.size(), 2, true) + data;
  return std::string(name) + word_of(data.size(), 4, false) + data + std::string(data.size() % 2, '\0');
}

std::string orientation_segment(std::string_view file, int orientation) {
  const std::string exif = exif_of_orientation(orientation);
  if (is_jpeg(file)) return segment_for(file, kJpegExifMarker, std::string(kExifMark) + exif);
  return segment_for(file, is_png(file) ? "eXIf" : "EXIF", exif);
}

// Where metadata goes: after PNG's header, or after JPEG's JFIF segment if it has one.
std::size_t end_of_header(std::string_view bytes) {
  const ImageSegment first = segments_of(bytes).at(0);
  const bool is_header = first.name == "IHDR" || first.name == "\xff\xe0";
  return first.whole.data() - bytes.data() + (is_header ? first.whole.size() : 0);
}

std::string webp_of(const std::string& segments) {
  return "RIFF" + word_of(4 + segments.size(), 4, false) + "WEBP" + segments;
}

bool is_jpeg_profile(const ImageSegment& segment) {
  return segment.name == kJpegProfileMarker && segment.data.starts_with(kJpegProfileMark);
}

bool is_about_pixels(const ImageSegment& segment) {
  const std::string_view name = segment.name;
  if (name.size() == 2) {
    constexpr unsigned char kFirstApplicationMarker = 0xe0;  // comments come after those
    return static_cast<unsigned char>(name[1]) < kFirstApplicationMarker || is_jpeg_profile(segment) ||
           segment.data.starts_with("JFIF") || (name == "\xff\xee" && segment.data.starts_with("Adobe"));
  }
  constexpr std::array<std::string_view, 19> kKept{"IHDR", "PLTE", "IDAT", "IEND", "tRNS", "gAMA", "cHRM",
                                                   "sRGB", "iCCP", "cICP", "sBIT", "pHYs", "VP8 ", "VP8L",
                                                   "VP8X", "ALPH", "ICCP", "ANIM", "ANMF"};
  return std::ranges::count(kKept, name) > 0;
}

// A name, a zero, the method, and a zlib stream.
std::string profile_in_png_chunk(std::string_view data) {
  const std::string_view stream =
      data.substr(std::min(data.substr(0, data.find('\0')).size() + 2, data.size()));
  const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  std::string profile(std::min(kBestDeflateRatio * stream.size(), kLargestProfile), '\0');
  std::size_t size = 0;
  const auto result = libdeflate_zlib_decompress(inflater.get(), stream.data(), stream.size(), profile.data(),
                                                 profile.size(), &size);
  return profile.substr(0, result == LIBDEFLATE_SUCCESS ? size : 0);
}

std::string png_chunk_of_profile(std::string_view profile) {
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> deflater(
      libdeflate_alloc_compressor(kFastestPngLevel), libdeflate_free_compressor);
  std::string stream(libdeflate_zlib_compress_bound(deflater.get(), profile.size()), '\0');
  stream.resize(
      libdeflate_zlib_compress(deflater.get(), profile.data(), profile.size(), stream.data(), stream.size()));
  return png_chunk("iCCP", std::string("ICC profile\0\0", 13) + stream);
}

// Where a TIFF file's first directory lies.
std::uint64_t tiff_directory(std::string_view bytes) {
  const auto number = bytes.starts_with("II") ? little_endian : big_endian;
  if (constexpr std::uint64_t kClassicTiff = 42; number(bytes, 2, 2) != kClassicTiff)
    throw DataError("is a BigTIFF");
  return number(bytes, 4, 4);
}

std::string_view tiff_entries(std::string_view bytes) {
  const auto number = bytes.starts_with("II") ? little_endian : big_endian;
  const std::uint64_t directory = tiff_directory(bytes);
  return slice(bytes, directory + 2, kTiffEntrySize * number(bytes, directory, 2));
}

std::string profile_in_tiff(std::string_view bytes) {
  const auto number = bytes.starts_with("II") ? little_endian : big_endian;
  for (std::string_view entries = tiff_entries(bytes); !entries.empty();
       entries.remove_prefix(kTiffEntrySize)) {
    if (number(entries, 0, 2) == kTiffProfileTag)
      return std::string(slice(bytes, number(entries, 8, 4), number(entries, 4, 4)));
  }
  return {};
}

// In place, so that no offset moves. Text, XMP and the like are blanked; of Exif's and GPS's directories, all
// is.
void blank_tiff_directory(std::string& bytes, std::uint64_t directory, bool is_private) {
  constexpr std::array<std::uint64_t, 13> kValueSizes{1, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8};  // by type
  constexpr std::uint64_t kTextType = 2;
  constexpr std::array<std::uint64_t, 2> kDirectoryTags{34'665, 34'853};
  constexpr std::array<std::uint64_t, 4> kBlockTags{700, 33'723, 34'377,
                                                    40'093};  // XMP, IPTC, Photoshop's, Windows' author
  const auto number = bytes.starts_with("II") ? little_endian : big_endian;
  for (std::uint64_t i = 0, count = number(bytes, directory, 2); i < count; ++i) {
    const std::uint64_t entry = directory + 2 + kTiffEntrySize * i;
    const std::uint64_t tag = number(bytes, entry, 2);
    const std::uint64_t type = number(bytes, entry + 2, 2);
    if (!is_private && std::ranges::count(kDirectoryTags, tag) > 0)
      blank_tiff_directory(bytes, number(bytes, entry + 8, 4), true);
    if (type >= kValueSizes.size() ||
        !(is_private || type == kTextType || std::ranges::count(kBlockTags, tag) > 0))
      continue;
    const std::uint64_t size = kValueSizes[type] * number(bytes, entry + 4, 4);
    const std::uint64_t at = size > 4 ? number(bytes, entry + 8, 4) : entry + 8;
    const std::size_t length = slice(bytes, at, size).size();
    bytes.replace(at, length, length, '\0');
  }
}

// The profile and a longer directory go to the file's end. Its tag sorts after all that OpenCV writes.
std::string tiff_with_profile(std::string bytes, std::string_view profile) {
  constexpr int kUndefinedType = 7;
  const auto word = [is_big = bytes.starts_with("MM")](std::uint64_t value, int size) {
    return word_of(value, size, is_big);
  };
  const std::string entries = std::string(tiff_entries(bytes)) + word(kTiffProfileTag, 2) +
                              word(kUndefinedType, 2) + word(profile.size(), 4) +
                              word(bytes.size() + bytes.size() % 2, 4);
  bytes.append(bytes.size() % 2, '\0').append(profile).append(profile.size() % 2, '\0');
  bytes.replace(4, 4, word(bytes.size(), 4));
  return bytes + word(entries.size() / kTiffEntrySize, 2) + entries + word(0, 4);
}

}  // namespace

std::string colour_profile_of(std::string_view bytes) try {
  if (is_tiff(bytes)) return profile_in_tiff(bytes);
  std::string profile;
  for (const ImageSegment& segment : segments_of(bytes)) {
    if (segment.name == "ICCP") return std::string(segment.data);
    if (segment.name == "iCCP") return profile_in_png_chunk(segment.data);
    if (is_jpeg_profile(segment))
      profile += segment.data.substr(std::min(kJpegProfileMark.size() + 2, segment.data.size()));
  }
  return profile;
} catch (const DataError&) {
  return {};
}

std::string with_colour_profile(std::string bytes, std::string_view profile, int width, int height,
                                int channels) {
  constexpr std::size_t kColourSpaceAt = 16;
  if (profile.size() > kLargestProfile ||
      profile.find(channels == 1 ? "GRAY" : "RGB ", kColourSpaceAt) != kColourSpaceAt)
    return bytes;
  if (is_tiff(bytes)) return tiff_with_profile(std::move(bytes), profile);
  if (is_png(bytes)) return bytes.insert(end_of_header(bytes), png_chunk_of_profile(profile));
  std::string segments;
  if (is_jpeg(bytes)) {
    const std::size_t count = (profile.size() + kJpegProfilePiece - 1) / kJpegProfilePiece;
    for (std::size_t i = 0; i < count; ++i) {
      segments +=
          segment_for(bytes, kJpegProfileMarker,
                      std::string(kJpegProfileMark) + static_cast<char>(i + 1) + static_cast<char>(count) +
                          std::string(profile.substr(i * kJpegProfilePiece, kJpegProfilePiece)));
    }
    return bytes.insert(end_of_header(bytes), segments);
  }
  if (!is_webp(bytes) || channels == 1) return bytes;  // WebP stores grey as colour
  segments = segment_for(bytes, "VP8X",
                         word_of(kWebpProfileFlag | (channels == 4 ? kWebpAlphaFlag : 0), 4, false) +
                             word_of(width - 1, 3, false) + word_of(height - 1, 3, false)) +
             segment_for(bytes, "ICCP", std::string(profile));
  for (const ImageSegment& segment : segments_of(bytes)) {
    if (segment.name != "VP8X") segments += segment.whole;
  }
  return webp_of(segments);
}

std::string with_orientation(std::string bytes, int orientation) {
  return bytes.insert(end_of_header(bytes), orientation_segment(bytes, orientation));
}

std::string without_private_metadata(std::string_view bytes) {
  if (is_tiff(bytes)) {
    std::string blanked(bytes);
    blank_tiff_directory(blanked, tiff_directory(bytes), false);
    return blanked;
  }
  const std::vector<ImageSegment> segments = segments_of(bytes);
  if (segments.empty()) return std::string(bytes);
  const int orientation = orientation_of(bytes);
  bool needs_orientation = orientation != kUpright;
  std::string kept;
  for (const ImageSegment& segment : segments) {
    if (is_about_pixels(segment)) kept += segment.whole;
    if (is_exif(segment) && std::exchange(needs_orientation, false))
      kept += orientation_segment(bytes, orientation);
  }
  if (!is_webp(bytes)) return std::string(is_png(bytes) ? kPngSignature : bytes.substr(0, 2)) + kept;
  if (constexpr std::size_t kFlagsAt = 8; kept.starts_with("VP8X") && kept.size() > kFlagsAt) {
    const unsigned gone = kWebpXmpFlag | (orientation == kUpright ? kWebpExifFlag : 0);
    kept[kFlagsAt] = static_cast<char>(static_cast<unsigned char>(kept[kFlagsAt]) & ~gone);
  }
  return webp_of(kept);
}

}  // namespace whiteout
