#include "io/image/png.h"

#include <libdeflate.h>
#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <opencv2/core/hal/intrin.hpp>
#include <opencv2/imgproc.hpp>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "core/parallel.h"
#include "io/files/bytes.h"
#include "io/image/image_segments.h"
#include "io/image/quick_deflate.h"

namespace whiteout {

// What reading and writing PNG share: the order of bytes in a row, and the filters' predictions.

enum class PngFilter : uchar { kNone, kSub, kUp, kAverage, kPaeth };

// Between OpenCV's order (BGR, low byte first) and PNG's, either way. `to` has the size of `from`.
inline void swap_png_order(const cv::Mat& from, cv::Mat to) {
  if (from.channels() == 1) {
    from.copyTo(to);
  } else {
    cv::cvtColor(from, to, from.channels() == 3 ? cv::COLOR_BGR2RGB : cv::COLOR_BGRA2RGBA);
  }
  for (int y = 0; y < to.rows && to.depth() == CV_16U; ++y) {
    auto* samples = to.ptr<ushort>(y);
    std::transform(samples, samples + to.cols * to.channels(), samples,
                   [](ushort v) { return static_cast<ushort>(v << 8U | v >> 8U); });
  }
}

inline int paeth(int left, int above, int corner) {
  const int to_left = std::abs(above - corner);
  const int to_above = std::abs(left - corner);
  const int to_corner = std::abs(left + above - 2 * corner);
  const int second = to_above <= to_corner ? above : corner;
  return to_left <= std::min(to_above, to_corner) ? left : second;
}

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

// The compiler's own vector: OpenCV's have operators in some releases only.
using Pixel = short __attribute__((vector_size(16)));

Pixel load_pixel(const uchar* at) { return std::bit_cast<Pixel>(cv::v_load_expand(at)); }

// Each pixel waits for the one before, so a vector holds the bytes of just one, and the processor is kept
// busy with kRows rows at once. They lie `length` + 1 apart in `filtered`, and `pitch` apart from `above` on.
// It reads and writes 8 bytes.
template <int kRows, typename Predict>
void unfilter_pixels(const uchar* filtered, uchar* above, int length, int step, std::ptrdiff_t pitch,
                     const Predict& predict) {
  std::array<Pixel, kRows + 1> left{};
  for (int i = 0; i < length; i += step) {
    Pixel up = load_pixel(above + i);
    for (int row = 0; row < kRows; ++row) {
      const Pixel residual = load_pixel(filtered + row * (length + 1) + i);
      const Pixel own = (residual + predict(left[row + 1], up, left[row])) & 0xff;
      cv::v_pack_u_store(above + (row + 1) * pitch + i, std::bit_cast<cv::v_int16x8>(own));
      left[row] = std::exchange(up, own);
    }
    left[kRows] = up;
  }
}

constexpr auto kPredictPaeth = [](Pixel left, Pixel up, Pixel corner) {
  const auto distance = [](Pixel a, Pixel b) {
    const Pixel on = a - b;
    const Pixel back = b - a;
    return on > back ? on : back;
  };
  const Pixel to_left = distance(up, corner);
  const Pixel to_up = distance(left, corner);
  const Pixel to_corner = distance(left, corner + corner - up);
  const Pixel second = to_up > to_corner ? corner : up;
  return to_left > (to_up < to_corner ? to_up : to_corner) ? second : left;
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

namespace {

void append_word(std::uint32_t value, std::string& bytes) {
  for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(value >> shift);
}

void append_chunk(std::string_view name, std::string_view data, std::string& bytes) {
  append_word(data.size(), bytes);
  const std::size_t start = bytes.size();
  bytes.append(name).append(data);
  append_word(libdeflate_crc32(0, &bytes[start], bytes.size() - start), bytes);
}

// Writes each row of the range as its filter's number and its residuals.
void filter_rows(const cv::Mat& image, cv::Range rows, PngFilter filter, uchar* out) {
  const auto step = static_cast<int>(image.elemSize());
  const int length = image.cols * step;
  // Zeros stand to the left of the image and above it.
  cv::Mat ordered(rows.size() + 1, image.cols + 1, image.type());
  ordered.col(0) = cv::Scalar();
  if (rows.start == 0) ordered.row(0) = cv::Scalar();
  const cv::Mat source = image.rowRange(std::max(0, rows.start - 1), rows.end);
  swap_png_order(source, ordered(cv::Rect(1, ordered.rows - source.rows, image.cols, source.rows)));

  for (int y = 0; y < rows.size(); ++y, out += length) {
    const uchar* __restrict above = ordered.ptr(y, 1);
    const uchar* __restrict row = ordered.ptr(y + 1, 1);
    *out++ = static_cast<uchar>(filter);
    if (filter == PngFilter::kPaeth) {
      for (int i = 0; i < length; ++i)
        out[i] = static_cast<uchar>(row[i] - paeth(row[i - step], above[i], above[i - step]));
    } else {
      for (int i = 0; i < length; ++i)
        out[i] = static_cast<uchar>(row[i] - ((row[i - step] + above[i]) >> 1));
    }
  }
}

std::string deflate_whole(const cv::Mat1b& data, int level) {
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> deflater(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  std::string stream(libdeflate_deflate_compress_bound(deflater.get(), data.total()), '\0');
  stream.resize(
      libdeflate_deflate_compress(deflater.get(), data.data, data.total(), stream.data(), stream.size()));
  return stream;
}

}  // namespace

std::string with_grey_palette(std::string_view bytes) {
  if (!is_png(bytes) || big_endian(bytes, 25, 1) != 3) return std::string(bytes);
  std::string result(kPngSignature);
  for (const auto& [name, data, chunk] : segments_of(bytes)) {
    if (name == "PLTE") {
      std::string greys;
      while (greys.size() < data.size()) greys.append(3, static_cast<char>(greys.size() / 3));
      result += png_chunk(name, greys);
    } else if (name[0] <= 'Z') {
      result += chunk;
    }
  }
  return result;
}

std::string png_chunk(std::string_view name, std::string_view data) {
  std::string bytes;
  append_chunk(name, data, bytes);
  return bytes;
}

std::string encode_png(const cv::Mat& image, int level) {
  constexpr int kBandBytes = 1 << 18;
  const bool is_fastest = level == kFastestPngLevel;
  cv::Mat1b filtered(image.rows, 1 + image.cols * static_cast<int>(image.elemSize()));
  const int band_rows = kBandBytes / filtered.cols + 1;
  std::vector<std::string> pieces((image.rows + band_rows - 1) / band_rows);
  parallel_for(static_cast<int>(pieces.size()), [&](int band) {
    const cv::Range rows(band * band_rows, std::min(image.rows, (band + 1) * band_rows));
    filter_rows(image, rows, is_fastest ? PngFilter::kAverage : PngFilter::kPaeth, filtered[rows.start]);
    if (is_fastest)
      pieces[band] =
          quick_deflate({filtered[rows.start], filtered.rowRange(rows).total()}, rows.end == image.rows);
  });
  if (!is_fastest) pieces = {deflate_whole(filtered, level)};
  append_word(libdeflate_adler32(1, filtered.data, filtered.total()), pieces.back());

  std::string header;
  append_word(image.cols, header);
  append_word(image.rows, header);
  header += {static_cast<char>(8 * image.elemSize1()),
             std::array<char, 5>{0, 0, 4, 2, 6}.at(image.channels()), 0, 0, 0};
  std::string bytes(kPngSignature);
  bytes.reserve(filtered.total() / 2);
  append_chunk("IHDR", header, bytes);
  append_chunk("IDAT", "\x78\x01", bytes);
  for (const std::string& piece : pieces) append_chunk("IDAT", piece, bytes);
  append_chunk("IEND", {}, bytes);
  return bytes;
}

}  // namespace whiteout
