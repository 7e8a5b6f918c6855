#include "io/image/image_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <opencv2/core.hpp>

#include "core/limits.h"
#include "io/files/bytes.h"
#include "io/image/image_metadata.h"
#include "io/image/image_segments.h"
#include "io/image/jpeg.h"
#include "io/image/opencv_codecs.h"
#include "io/image/tiff.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr int kJpegQuality = 95;

int full_white(const cv::Mat& image) { return image.depth() == CV_8U ? 255 : 65535; }

// The kind, width, height and maxval.
std::vector<std::string_view> pnm_header(std::string_view bytes) {
  std::vector<std::string_view> words;
  for (const std::string_view line : split(bytes.substr(0, 4096), "\r\n")) {
    for (const std::string_view word : split(line.substr(0, line.find('#')))) words.push_back(word);
  }
  return words;
}

// OpenCV allocates whatever a header states, up to a gigapixel.
void check_stated_size(std::string_view bytes) {
  constexpr std::uint64_t kBmpInfoBytes = 40;
  if (bytes.starts_with("BM") && little_endian(bytes, 14, 4) >= kBmpInfoBytes) {
    const auto side = [&](int at) -> std::int64_t {
      return static_cast<std::int32_t>(little_endian(bytes, at, 4));
    };
    check_image_size(side(18), std::abs(side(22)));
  } else if (const auto words = bytes.starts_with('P') ? pnm_header(bytes) : std::vector<std::string_view>();
             words.size() > 2) {
    const auto side = [&](int at) {
      return std::llround(std::clamp(parse_number(words[at]).value_or(1), 0.0, 1e9));
    };
    check_image_size(side(1), side(2));
  }
}

// The header's maxval, if OpenCV hands the samples over unscaled: it scales only text of 8 bits.
int pnm_white(std::string_view bytes) {
  const bool is_binary = bytes.starts_with("P5") || bytes.starts_with("P6");
  if (!is_binary && !bytes.starts_with("P2") && !bytes.starts_with("P3")) return 0;
  const std::vector<std::string_view> words = pnm_header(bytes);
  const double white = words.size() > 3 ? parse_number(words[3]).value_or(0) : 0;
  return white >= (is_binary ? 1 : 256) && white != 255 && white < 65535 ? static_cast<int>(white) : 0;
}

std::string encode_pnm(const cv::Mat& image, const std::string& suffix, int white) {
  cv::Mat levels;
  image.convertTo(levels, white > 255 ? CV_16U : CV_8U, static_cast<double>(white) / full_white(image));
  std::string bytes = encode_with_opencv(levels, suffix);
  const std::string stated = "\n" + std::to_string(full_white(levels)) + "\n";
  return bytes.replace(bytes.find(stated), stated.size(), "\n" + std::to_string(white) + "\n");
}

// Alpha keeps its values.
cv::Mat with_colours_scaled(const cv::Mat& image, double factor) {
  cv::Mat scaled;
  cv::multiply(image, cv::Scalar(factor, factor, factor, 1), scaled);
  return scaled;
}

}  // namespace

std::span<const std::string_view> image_suffixes() {
  static constexpr std::array<std::string_view, 9> kSuffixes{".png",  ".jpg",  ".jpeg", ".bmp", ".tif",
                                                             ".tiff", ".webp", ".ppm",  ".pgm"};
  return kSuffixes;
}

bool has_image_suffix(const fs::path& file) {
  return std::ranges::count(image_suffixes(), suffix_of(file)) > 0;
}

Raster decode_raster(std::string_view bytes) {
  if (bytes.empty()) throw DataError("is empty");
  if (is_tiff(bytes)) {
    const auto [pixels, orientation] = decode_tiff(bytes);
    // Of all formats, OpenCV turns TIFF alone upright.
    return {pixels.empty() ? decode_with_opencv(bytes) : turned_upright(pixels, orientation), {orientation}};
  }
  check_stated_size(bytes);
  if (is_jpeg(bytes)) segments_of(bytes);  // which tells a file that is cut short, also in CMYK
  const cv::Mat pixels = is_png(bytes) ? decode_png(bytes) : is_jpeg(bytes) ? decode_jpeg(bytes) : cv::Mat();
  const ImageForm form{.orientation = orientation_of(bytes),
                       .maxval = pnm_white(bytes),
                       .focal_length_35mm = focal_length_35mm_of(bytes)};
  return {turned_upright(pixels.empty() ? decode_with_opencv(bytes) : pixels, form.orientation), form};
}

Raster decode_photograph(std::string_view bytes) {
  Raster raster = decode_raster(bytes);
  cv::Mat& image = raster.pixels;
  if ((image.depth() != CV_8U && image.depth() != CV_16U) || image.channels() == 2 || image.channels() > 4) {
    throw DataError("is not a grey, RGB or RGBA image of 8 or 16 bits; convert it to one");
  }
  if (raster.form.maxval > 0)
    image.convertTo(image, -1, static_cast<double>(full_white(image)) / raster.form.maxval);
  return raster;
}

Raster read_photograph(const fs::path& file) {
  return blaming(file, [&] { return decode_photograph(read_file(file)); });
}

double brightest_value(const cv::Mat& image) {
  constexpr double kMostHotShare = 1e-4;
  const int channels = image.channels();
  const int colours = std::min(channels, 3);
  std::vector<int> counts(1 << 16);
  for (int y = 0; y < image.rows; ++y) {
    const auto* pixel = image.ptr<ushort>(y);
    for (int x = 0; x < image.cols; ++x, pixel += channels)
      ++counts[*std::max_element(pixel, pixel + colours)];
  }
  int value = static_cast<int>(counts.size()) - 1;
  for (double spared = kMostHotShare * static_cast<double>(image.total());
       value > 0 && (spared -= counts[value]) >= 0;)
    --value;
  return value;
}

Raster with_white(Raster raster, std::optional<int> white) {
  if (!white || raster.pixels.depth() != CV_16U || raster.form.maxval > 0) return raster;
  raster.form.white = *white;
  if (*white == full_white(raster.pixels)) return raster;
  if (const double brightest = brightest_value(raster.pixels); brightest > *white)
    throw DataError(fmt::format("has values up to {}, beyond --image-white {}", brightest, *white));
  raster.pixels = with_colours_scaled(raster.pixels, static_cast<double>(full_white(raster.pixels)) / *white);
  return raster;
}

cv::Mat in_stored_range(const cv::Mat& image, const ImageForm& form) {
  return form.white > 0 ? with_colours_scaled(image, static_cast<double>(form.white) / full_white(image))
                        : image;
}

std::string encode_image(const cv::Mat& image, const fs::path& file, int png_level, const ImageForm& form) {
  const std::string suffix = suffix_of(file);
  if (form.orientation != kUpright && (suffix == ".png" || suffix.starts_with(".jp"))) {
    const cv::Mat stored = form.is_turned ? turned_as_stored(image, form.orientation) : image;
    return with_orientation(encode_image(stored, file, png_level, {.white = form.white}), form.orientation);
  }
  const bool is_pnm = suffix == ".ppm" || suffix == ".pgm";
  if (is_pnm && form.maxval > 0) return blaming(file, [&] { return encode_pnm(image, suffix, form.maxval); });
  const bool is_8_bit_format = suffix.starts_with(".jp") || suffix == ".bmp" || suffix == ".webp";
  cv::Mat stored = is_8_bit_format ? image : in_stored_range(image, form);
  if (suffix == ".png") return encode_png(stored, png_level);
  // OpenCV would clip the values where the format is too narrow, not scale them.
  if (is_8_bit_format && image.depth() == CV_16U) image.convertTo(stored, CV_8U, 1.0 / 257);
  return blaming(file, [&] {
    return suffix.starts_with(".jp") ? encode_jpeg(stored, kJpegQuality) : encode_with_opencv(stored, suffix);
  });
}

void write_image(const fs::path& file, const cv::Mat& image) { write_file(file, encode_image(image, file)); }

}  // namespace whiteout
