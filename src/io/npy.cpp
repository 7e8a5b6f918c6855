#include "io/npy.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <opencv2/core.hpp>

#include "core/limits.h"
#include "io/bytes.h"
#include "io/text.h"
#include "io/zip.h"

namespace whiteout {
namespace {

// What follows `key` and its colon in the header, a Python dictionary.
std::string_view after_key(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == std::string_view::npos) throw DataError(fmt::format("has no '{}' in its NumPy header", key));
  return trim(header.substr(colon + 1));
}

cv::Size size_of(std::string_view header) {
  const std::string_view rest = after_key(header, "shape");
  const std::string_view shape = rest.substr(0, rest.find(')'));
  std::vector<double> axes = parse_numbers(split(shape, "(, L"), 1);
  // Batch and channel axes lead or trail.
  while (axes.size() > 2 && axes.front() == 1) axes.erase(axes.begin());
  while (axes.size() > 2 && axes.back() == 1) axes.pop_back();
  if (axes.size() != 2) {
    throw DataError(
        fmt::format("holds an array of shape {}); save one map of shape (height, width)", to_utf8(shape)));
  }
  const auto length = [](double axis) { return static_cast<int>(std::clamp(axis, 0.0, 1e9)); };
  check_image_size(length(axes[1]), length(axes[0]));
  return {length(axes[1]), length(axes[0])};
}

}  // namespace

cv::Mat decode_npy(std::string_view bytes) {
  if (!is_npy(bytes)) throw DataError("is not a NumPy array");
  const int length_bytes = little_endian(bytes, 6, 1) == 1 ? 2 : 4;
  const std::string_view header = slice(bytes, 8 + length_bytes, little_endian(bytes, 8, length_bytes));

  static const std::map<std::string_view, int> types{{"f2", CV_16F}, {"f4", CV_32F}, {"f8", CV_64F},
                                                     {"u1", CV_8U},  {"u2", CV_16U}, {"i2", CV_16S},
                                                     {"i4", CV_32S}};
  const std::string_view descr = slice(after_key(header, "descr"), 1, 3);
  const auto type = types.find(descr.substr(1));
  if (type == types.end()) {
    throw DataError(fmt::format("holds values of type '{}'; save them as float32", to_utf8(descr)));
  }
  const bool by_columns = after_key(header, "fortran_order").starts_with("True");
  const cv::Size size = size_of(header);
  const std::size_t item = CV_ELEM_SIZE(type->second);
  const std::string_view data = slice(bytes, 8 + length_bytes + header.size(), item * size.area());

  cv::Mat values(by_columns ? cv::Size(size.height, size.width) : size, type->second);
  std::memcpy(values.data, data.data(), data.size());
  for (std::size_t i = 0; descr[0] == '>' && i < data.size(); i += item) {
    std::reverse(values.data + i, values.data + i + item);
  }
  if (values.depth() == CV_16F) values.convertTo(values, CV_32F);
  return by_columns ? cv::Mat(values.t()) : values;
}

cv::Mat decode_npz(std::string_view bytes) {
  const std::vector<ZipEntry> entries = list_zip(bytes);
  if (entries.size() == 1) return decode_npy(extract(entries[0]));
  for (const std::string_view name : {"depth.npy", "disparity.npy", "disp.npy"}) {
    const auto entry = std::ranges::find(entries, name, &ZipEntry::name);
    if (entry != entries.end()) return decode_npy(extract(*entry));
  }
  throw DataError(
      fmt::format("holds {} arrays; save the map alone, or under the name 'depth'", entries.size()));
}

}  // namespace whiteout
