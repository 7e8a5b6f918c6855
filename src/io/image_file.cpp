#include "io/image_file.h"

#include <algorithm>
#include <array>
#include <opencv2/imgcodecs.hpp>

#include "io/jpeg_check.h"
#include "io/opencv_codecs.h"

namespace whiteout {

std::span<const std::string_view> image_suffixes() {
  static constexpr std::array<std::string_view, 9> kSuffixes{".png",  ".jpg",  ".jpeg", ".bmp", ".tif",
                                                             ".tiff", ".webp", ".ppm",  ".pgm"};
  return kSuffixes;
}

bool has_image_suffix(const fs::path& file) {
  return std::ranges::count(image_suffixes(), suffix_of(file)) > 0;
}

cv::Mat decode_raster(std::string_view bytes) {
  if (bytes.empty()) throw DataError("is empty");
  if (is_jpeg(bytes)) check_jpeg(bytes);
  const cv::Mat raster = is_png(bytes) ? decode_png(bytes) : cv::Mat();
  return raster.empty() ? decode_with_opencv(bytes) : raster;
}

cv::Mat decode_image(std::string_view bytes) {
  cv::Mat image = decode_raster(bytes);
  if ((image.depth() != CV_8U && image.depth() != CV_16U) || image.channels() == 2 || image.channels() > 4) {
    throw DataError("is not a grey, RGB or RGBA image of 8 or 16 bits; convert it to one");
  }
  return image;
}

cv::Mat read_image(const fs::path& file) {
  return blaming(file, [&] { return decode_image(read_file(file)); });
}

std::string encode_image(const cv::Mat& image, const fs::path& file, int png_level) {
  const std::string suffix = suffix_of(file);
  if (suffix == ".png") return encode_png(image, png_level);
  const bool is_8_bit_format = suffix.starts_with(".jp") || suffix == ".bmp" || suffix == ".webp";
  cv::Mat stored = image;
  // OpenCV would clip the values where the format is too narrow, not scale them.
  if (is_8_bit_format && image.depth() == CV_16U) image.convertTo(stored, CV_8U, 1.0 / 257);
  return blaming(file, [&] { return encode_with_opencv(stored, suffix); });
}

std::string encode_jpeg(const cv::Mat3b& image, int quality) {
  return encode_with_opencv(image, ".jpg", {cv::IMWRITE_JPEG_QUALITY, quality});
}

void write_image(const fs::path& file, const cv::Mat& image) { write_file(file, encode_image(image, file)); }

}  // namespace whiteout
