#include <libdeflate.h>

#include <array>
#include <cstring>
#include <memory>
#include <opencv2/core/hal/intrin.hpp>
#include <utility>

#include "core/limits.h"
#include "io/bytes.h"
#include "io/png.h"
#include "io/png_rows.h"

namespace whiteout {
namespace {

struct PngFile {
  cv::Size size;
  int type = -1;  // OpenCV's, or -1 for a rare form
  std::string stream;
};

[[noreturn]] void refuse_damaged(const char* how) {
  throw DataError(std::string("is damaged (") + how + "); copy or download it again");
}

PngFile read_chunks(std::string_view bytes) {
  if (slice(bytes, 12, 4) != "IHDR") refuse_damaged("it has no header");
  const auto width = static_cast<std::int64_t>(big_endian(bytes, 16, 4));
  const auto height = static_cast<std::int64_t>(big_endian(bytes, 20, 4));
  check_image_size(width, height);
  PngFile png{.size = cv::Size2l(width, height)};
  const std::uint64_t bits = big_endian(bytes, 24, 1);
  const std::uint64_t colour = big_endian(bytes, 25, 1);
  if ((bits == 8 || bits == 16) && (colour == 0 || colour == 2 || colour == 6) &&
      big_endian(bytes, 26, 3) == 0) {
    png.type = CV_MAKETYPE(bits == 8 ? CV_8U : CV_16U, colour == 6 ? 4 : static_cast<int>(colour) + 1);
  }
  png.stream.reserve(bytes.size());
  for (std::uint64_t at = 8;;) {
    const std::string_view chunk = slice(bytes, at + 4, 4 + big_endian(bytes, at, 4));
    const bool is_needed = chunk[0] <= 'Z';
    if (big_endian(bytes, at + 4 + chunk.size(), 4) != libdeflate_crc32(0, chunk.data(), chunk.size()) &&
        is_needed) {
      refuse_damaged("a checksum does not match");
    }
    if (chunk.starts_with("IEND")) return png;
    if (chunk.starts_with("IDAT")) png.stream += chunk.substr(4);
    if (chunk.starts_with("tRNS")) png.type = -1;
    at += chunk.size() + 8;
  }
}

using Pixel = cv::v_int16x8;

Pixel load_pixel(const uchar* at) { return cv::v_reinterpret_as_s16(cv::v_load_expand(at)); }

// Each pixel waits for the one before, so a vector holds the bytes of just one, and the processor is kept
// busy with kRows rows at once. They lie `length` + 1 apart in `filtered`, and `pitch` apart from `above` on.
// It reads and writes 8 bytes.
template <int kRows, typename Predict>
void unfilter_pixels(const uchar* filtered, uchar* above, int length, int step, std::ptrdiff_t pitch,
                     const Predict& predict) {
  std::array<Pixel, kRows + 1> left;
  left.fill(cv::v_setzero_s16());
  for (int i = 0; i < length; i += step) {
    Pixel up = load_pixel(above + i);
    for (int row = 0; row < kRows; ++row) {
      const Pixel residual = load_pixel(filtered + row * (length + 1) + i);
      const Pixel own =
          cv::v_add_wrap(residual, predict(left[row + 1], up, left[row])) & cv::v_setall_s16(0xff);
      cv::v_pack_u_store(above + (row + 1) * pitch + i, own);
      left[row] = std::exchange(up, own);
    }
    left[kRows] = up;
  }
}

constexpr auto kPredictPaeth = [](Pixel left, Pixel up, Pixel corner) {
  const auto distance = [](Pixel a, Pixel b) { return cv::v_max(a - b, b - a); };
  const Pixel to_left = distance(up, corner);
  const Pixel to_up = distance(left, corner);
  const Pixel to_corner = distance(left, corner + corner - up);
  return cv::v_select(to_left > cv::v_min(to_up, to_corner), cv::v_select(to_up > to_corner, corner, up),
                      left);
};

// Restores one or more of the `rows` that start at `line`, under the row `above`. Returns how many.
int unfilter(const uchar* line, int rows, uchar* above, int length, int step, std::ptrdiff_t pitch) {
  const uchar* const filtered = line + 1;
  switch (static_cast<PngFilter>(line[0])) {
    case PngFilter::kNone:
      std::memcpy(above + pitch, filtered, length);
      return 1;
    case PngFilter::kUp:
      std::transform(filtered, filtered + length, above, above + pitch, std::plus<>());
      return 1;
    case PngFilter::kSub:
      unfilter_pixels<1>(filtered, above, length, step, pitch,
                         [](Pixel left, Pixel /*up*/, Pixel /*corner*/) { return left; });
      return 1;
    case PngFilter::kAverage:
      unfilter_pixels<1>(filtered, above, length, step, pitch,
                         [](Pixel left, Pixel up, Pixel /*corner*/) { return (left + up) >> 1; });
      return 1;
    case PngFilter::kPaeth:
      if (rows > 1 && line[length + 1] == line[0]) {
        unfilter_pixels<2>(filtered, above, length, step, pitch, kPredictPaeth);
        return 2;
      }
      unfilter_pixels<1>(filtered, above, length, step, pitch, kPredictPaeth);
      return 1;
  }
  refuse_damaged("a row has an unknown filter");
}

}  // namespace

cv::Mat decode_png(std::string_view bytes) {
  const PngFile png = read_chunks(bytes);
  if (png.type < 0) return {};
  constexpr int kSlack = 8;
  const int step = CV_ELEM_SIZE(png.type);
  const int length = png.size.width * step;
  const std::size_t total = std::size_t{1} * (length + 1) * png.size.height;
  if (total > kBestDeflateRatio * png.stream.size()) refuse_damaged("it holds too few pixels");

  const auto filtered =
      std::make_unique_for_overwrite<uchar[]>(total + kSlack);  // NOLINT(modernize-avoid-c-arrays)
  const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  const auto result = libdeflate_zlib_decompress(inflater.get(), png.stream.data(), png.stream.size(),
                                                 filtered.get(), total, nullptr);
  if (result == LIBDEFLATE_INSUFFICIENT_SPACE) return {};  // libpng tolerates surplus data
  if (result != LIBDEFLATE_SUCCESS) refuse_damaged("its pixels do not unpack");

  cv::Mat image(png.size, png.type);
  constexpr int kBatch = 16;
  cv::Mat1b rows(kBatch + 1, length + kSlack, uchar{0});  // the first is the one above the batch
  for (int first = 0; first < image.rows; first += kBatch) {
    const int count = std::min(kBatch, image.rows - first);
    for (int i = 0; i < count;)
      i += unfilter(&filtered[std::size_t{1} * (length + 1) * (first + i)], count - i, rows[i], length, step,
                    rows.cols);
    swap_png_order(cv::Mat(count, image.cols, png.type, rows[1], rows.step),
                   image.rowRange(first, first + count));
    rows.row(count).copyTo(rows.row(0));
  }
  return image;
}

}  // namespace whiteout
