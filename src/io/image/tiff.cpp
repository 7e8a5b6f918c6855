#include "io/image/tiff.h"

#include <tiffio.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <memory>
#include <mutex>
#include <opencv2/core.hpp>

#include "core/error.h"
#include "core/limits.h"

namespace whiteout {
namespace {

class TiffFile {
 public:
  explicit TiffFile(std::string_view bytes) : bytes_(bytes), tiff_(open(), TIFFClose) {
    if (!tiff_) refuse();
  }

  template <typename Value>
  [[nodiscard]] Value field(std::uint32_t tag) const {
    Value value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  // Strips and tiles are numbered row by row, and in a planar file one plane after the other.
  [[nodiscard]] std::vector<cv::Mat> read_planes(cv::Size size, int type, int count) const {
    const bool is_tiled = TIFFIsTiled(tiff_.get()) != 0;
    const std::int64_t width = is_tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : size.width;
    const std::int64_t height =
        is_tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
                 : std::min<std::int64_t>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), size.height);
    check_image_size(width, height);
    cv::Mat block(cv::Size2l(width, height), type);
    const auto read = is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    std::vector<cv::Mat> planes(count);
    std::uint32_t number = 0;
    for (cv::Mat& plane : planes) {
      plane.create(size, type);
      for (int y = 0; y < size.height; y += block.rows) {
        for (int x = 0; x < size.width; x += block.cols) {
          const cv::Rect area = cv::Rect({x, y}, block.size()) & cv::Rect({}, size);
          const auto wanted = static_cast<tmsize_t>(block.step * area.height);
          if (read(tiff_.get(), number++, block.data, wanted) != wanted) refuse();
          block(cv::Rect({}, area.size())).copyTo(plane(area));
        }
      }
    }
    return planes;
  }

 private:
  [[noreturn]] static void refuse() {
    throw DataError("is a TIFF that is damaged, cut short or compressed in an unknown way");
  }

  static TiffFile& of(thandle_t handle) { return *static_cast<TiffFile*>(handle); }

  TIFF* open() {
    static std::once_flag silenced;
    std::call_once(silenced, [] {
      TIFFSetErrorHandler(nullptr);
      TIFFSetWarningHandler(nullptr);
    });
    const auto read = [](thandle_t file, void* to, tmsize_t count) {
      const std::size_t at = std::min(of(file).at_, of(file).bytes_.size());
      const std::size_t done = of(file).bytes_.copy(static_cast<char*>(to), count, at);
      of(file).at_ += done;
      return static_cast<tmsize_t>(done);
    };
    const auto size = [](thandle_t file) -> toff_t { return of(file).bytes_.size(); };
    const auto seek = [](thandle_t file, toff_t offset, int from) -> toff_t {
      return of(file).at_ = offset + (from == SEEK_SET   ? 0
                                      : from == SEEK_CUR ? of(file).at_
                                                         : of(file).bytes_.size());
    };
    return TIFFClientOpen(
        "", "rm", this, read, read, seek, [](thandle_t /*file*/) { return 0; }, size, nullptr, nullptr);
  }

  std::string_view bytes_;
  std::size_t at_ = 0;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
};

}  // namespace

bool is_tiff(std::string_view bytes) {
  using namespace std::string_view_literals;
  const std::string_view mark = bytes.substr(0, 4);
  return mark == "II*\0"sv || mark == "MM\0*"sv || mark == "II+\0"sv || mark == "MM\0+"sv;
}

TiffImage decode_tiff(std::string_view bytes) {
  const TiffFile file(bytes);
  const auto tag = [&](std::uint32_t name) -> int { return file.field<std::uint16_t>(name); };
  const cv::Size2l size(file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                        file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH));
  check_image_size(size.width, size.height);
  TiffImage image{.orientation = std::clamp(tag(TIFFTAG_ORIENTATION), 1, 8)};
  static const std::map<std::pair<int, int>, int> depths{
      {{SAMPLEFORMAT_UINT, 8}, CV_8U},     {{SAMPLEFORMAT_UINT, 16}, CV_16U},
      {{SAMPLEFORMAT_UINT, 32}, CV_32S},   {{SAMPLEFORMAT_INT, 16}, CV_16S},
      {{SAMPLEFORMAT_INT, 32}, CV_32S},    {{SAMPLEFORMAT_IEEEFP, 16}, CV_16F},
      {{SAMPLEFORMAT_IEEEFP, 32}, CV_32F}, {{SAMPLEFORMAT_IEEEFP, 64}, CV_64F}};
  const auto depth = depths.find({tag(TIFFTAG_SAMPLEFORMAT), tag(TIFFTAG_BITSPERSAMPLE)});
  const int channels = tag(TIFFTAG_SAMPLESPERPIXEL);
  const int colours = tag(TIFFTAG_PHOTOMETRIC);
  if (depth == depths.end() || channels < 1 || channels > 4 ||
      (colours != PHOTOMETRIC_RGB && colours != PHOTOMETRIC_MINISBLACK))
    return image;

  const bool is_planar = tag(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  std::vector<cv::Mat> planes =
      file.read_planes(size, CV_MAKETYPE(depth->second, is_planar ? 1 : channels), is_planar ? channels : 1);
  if (!is_planar) cv::split(cv::Mat(planes[0]), planes);
  if (channels == 2) planes = {planes[0], planes[0], planes[0], planes[1]};
  if (channels > 2) std::swap(planes[0], planes[2]);
  cv::merge(planes, image.pixels);
  if (image.pixels.depth() == CV_16F) image.pixels.convertTo(image.pixels, CV_32F);
  return image;
}

}  // namespace whiteout
