#include "io/image_file.h"

#include <algorithm>
#include <array>
#include <opencv2/imgcodecs.hpp>

#include "io/image_checks.h"

namespace whiteout {
namespace {

// A decoder allocates as soon as it has read the header, which makes this the one place to check the size
// of every format.
class SizeGuard final : public cv::MatAllocator {
 public:
  mutable cv::Size asked;

  cv::UMatData* allocate(int dims, const int* sizes, int type, void* data, std::size_t* step,
                         cv::AccessFlag flags, cv::UMatUsageFlags usage) const override {
    asked = {sizes[1], sizes[0]};
    if (is_within_limits(asked.width, asked.height))
      return standard().allocate(dims, sizes, type, data, step, flags, usage);
    // If this threw, OpenCV would allocate the block itself. A block with no step makes it give up.
    constexpr std::array kOnePixel{1, 1};
    cv::UMatData* token = standard().allocate(dims, kOnePixel.data(), type, data, step, flags, usage);
    step[1] = 0;
    return token;
  }
  bool allocate(cv::UMatData* data, cv::AccessFlag flags, cv::UMatUsageFlags usage) const override {
    return standard().allocate(data, flags, usage);
  }
  void deallocate(cv::UMatData* data) const override { standard().deallocate(data); }

 private:
  static cv::MatAllocator& standard() { return *cv::Mat::getStdAllocator(); }
};

}  // namespace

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
  if (is_png(bytes)) check_png(bytes);
  if (is_jpeg(bytes)) check_jpeg(bytes);
  SizeGuard guard;
  cv::Mat raster;
  raster.allocator = &guard;
  try {
    const cv::_InputArray input(reinterpret_cast<const uchar*>(bytes.data()), static_cast<int>(bytes.size()));
    cv::imdecode(input, cv::IMREAD_UNCHANGED, &raster);
  } catch (const cv::Exception& error) {
    if (!guard.asked.empty()) check_image_size(guard.asked.width, guard.asked.height);
    throw DataError("cannot be decoded: it is damaged, or too large (" + error.err + ")");
  }
  if (raster.empty()) throw DataError("is damaged, or is not an image in a known format");
  raster.allocator = nullptr;
  return raster;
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

std::string encode_image(const cv::Mat& image, const fs::path& file) {
  const std::string suffix = suffix_of(file);
  const bool is_8_bit_format = suffix.starts_with(".jp") || suffix == ".bmp" || suffix == ".webp";
  cv::Mat stored = image;
  // OpenCV would clip the values where the format is too narrow, not scale them.
  if (is_8_bit_format && image.depth() == CV_16U) image.convertTo(stored, CV_8U, 1.0 / 257);
  std::vector<uchar> bytes;
  try {
    if (!cv::imencode(suffix, stored, bytes)) throw FileError(file, "cannot be encoded");
  } catch (const cv::Exception& error) {
    throw FileError(file, "cannot be encoded: " + error.err);
  }
  return {bytes.begin(), bytes.end()};
}

std::string encode_jpeg(const cv::Mat3b& image, int quality) {
  std::vector<uchar> bytes;
  cv::imencode(".jpg", image, bytes, {cv::IMWRITE_JPEG_QUALITY, quality});
  return {bytes.begin(), bytes.end()};
}

void write_image(const fs::path& file, const cv::Mat& image) { write_file(file, encode_image(image, file)); }

}  // namespace whiteout
