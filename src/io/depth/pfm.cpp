#include "io/depth/pfm.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/limits.h"
#include "io/files/bytes.h"
#include "io/text/text.h"

namespace whiteout {

static_assert(std::endian::native == std::endian::little);

cv::Mat decode_pfm(std::string_view bytes) {
  constexpr std::string_view kSpace = " \t\r\n";
  std::size_t at = 2;
  const auto next_number = [&] {
    const std::size_t start = std::min(bytes.find_first_not_of(kSpace, at), bytes.size());
    at = std::min(bytes.find_first_of(kSpace, start), bytes.size());
    const std::optional<double> number = parse_number(bytes.substr(start, at - start));
    if (!is_pfm(bytes) || !number) throw DataError("has no valid PFM header");
    return std::clamp(*number, -1e9, 1e9);
  };
  const auto width = static_cast<int>(next_number());
  const auto height = static_cast<int>(next_number());
  const bool is_big_endian = next_number() > 0;
  check_image_size(width, height);

  const int channels = bytes[1] == 'F' ? 3 : 1;
  const std::size_t row_bytes = sizeof(float) * width * channels;
  const std::size_t total = row_bytes * height;
  // The data may itself begin with a line feed, so only the length tells whether the header ends in two
  // bytes.
  const std::size_t line_end = bytes.substr(at).starts_with("\r\n") && bytes.size() - at >= total + 2 ? 2 : 1;
  const std::string_view data = slice(bytes, at + line_end, total);
  cv::Mat values(height, width, CV_32FC(channels));
  for (int y = 0; y < height; ++y) {
    uchar* row = values.ptr(height - 1 - y);
    std::memcpy(row, &data[y * row_bytes], row_bytes);
    for (std::size_t i = 0; is_big_endian && i < row_bytes; i += 4) std::reverse(row + i, row + i + 4);
  }
  return values;
}

std::string encode_pfm(const cv::Mat1f& values) {
  std::string bytes = fmt::format("Pf\n{} {}\n-1\n", values.cols, values.rows);
  bytes.reserve(bytes.size() + values.total() * sizeof(float));
  for (int y = values.rows - 1; y >= 0; --y) bytes.append(values.ptr<char>(y), values.cols * sizeof(float));
  return bytes;
}

}  // namespace whiteout
