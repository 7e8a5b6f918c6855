#include "io/depth/npy.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <opencv2/core.hpp>

#include "core/limits.h"
#include "io/depth/zip.h"
#include "io/files/bytes.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// What follows `key` and its colon in the header, a Python dictionary.
std::string_view after_key(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == std::string_view::npos) throw DataError(fmt::format("has no '{}' in its NumPy header", key));
  return trim(header.substr(colon + 1));
}

// Rows, columns and channels.
cv::Vec3i shape_of(std::string_view header) {
  const std::string_view rest = after_key(header, "shape");
  const std::string_view shape = rest.substr(0, rest.find(')'));
  std::vector<double> axes = parse_numbers(split(shape, "(, L"), 1);
  // Batch and channel axes lead or trail.
  while (axes.size() > 2 && axes.front() == 1) axes.erase(axes.begin());
  while (axes.size() > 2 && axes.back() == 1) axes.pop_back();
  if (axes.size() == 2) axes.push_back(1);
  if (axes.size() != 3 || axes[2] > 4 || std::ranges::min(axes) < 1) {
    throw DataError(
        fmt::format("holds an array of shape {}); save one map of shape (height, width), or one "
                    "scan of shape (points, 4)",
                    to_utf8(shape)));
  }
  if (axes[0] * axes[1] > kMaxImagePixels)
    throw DataError("holds an array beyond the limit of 64 million values");
  return cv::Vec3d(axes.data());
}

std::pair<std::string_view, std::string_view> header_and_data(std::string_view bytes) {
  if (!is_npy(bytes)) throw DataError("is not a NumPy array");
  const int length_bytes = little_endian(bytes, 6, 1) == 1 ? 2 : 4;
  const std::string_view header = slice(bytes, 8 + length_bytes, little_endian(bytes, 8, length_bytes));
  return {header, bytes.substr(8 + length_bytes + header.size())};
}

}  // namespace

NpyTable npy_table(std::string_view bytes) {
  const auto [header, rest] = header_and_data(bytes);
  const std::string_view descr = slice(after_key(header, "descr"), 1, 3);
  const cv::Vec3i shape = shape_of(header);
  if ((descr.substr(1) != "f4" && descr.substr(1) != "f8") || shape[1] > 16 ||
      after_key(header, "fortran_order").starts_with("True"))
    throw DataError(
        "can be written again only as float32 or float64 of shape (points, columns), in C's order; save it "
        "so");
  return {{'f', descr[2] - '0', descr[0] == '>'}, shape[1], rest};
}

std::string encode_npy(const NpyTable& table) {
  const auto& [type, columns, rows] = table;
  const std::string header =
      fmt::format("{{'descr': '{}f{}', 'fortran_order': False, 'shape': ({}, {}), }}",
                  type.is_big_endian ? '>' : '<', type.size, rows.size() / type.size / columns, columns);
  // Version 1.0, and 118 bytes of header, so that the data starts at 128.
  return std::string("\x93NUMPY\x01\x00\x76\x00", 10).append(fmt::format("{:<117}\n", header)).append(rows);
}

cv::Mat decode_npy(std::string_view bytes) {
  const auto [header, rest] = header_and_data(bytes);

  static const std::map<std::string_view, int> depths{
      {"f2", CV_16F}, {"f4", CV_32F}, {"f8", CV_64F}, {"u1", CV_8U},  {"u2", CV_16U},
      {"i2", CV_16S}, {"i4", CV_32S}, {"u4", CV_32S}, {"i8", CV_32S}, {"u8", CV_32S}};
  const std::string_view descr = slice(after_key(header, "descr"), 1, 3);
  const auto depth = depths.find(descr.substr(1));
  if (depth == depths.end()) {
    throw DataError(fmt::format("holds values of type '{}'; save them as float32", to_utf8(descr)));
  }
  const NumberType type{descr[1], descr[2] - '0', descr[0] == '>'};
  const cv::Vec3i shape = shape_of(header);
  const int count = shape[0] * shape[1] * shape[2];
  const std::string_view data = slice(rest, 0, std::uint64_t{1} * type.size * count);

  cv::Mat values(1, count, depth->second);
  if (values.depth() == CV_32S) {
    for (int i = 0; i < count; ++i)
      values.at<int>(i) =
          static_cast<int>(std::clamp(type.read(&data[std::size_t{1} * i * type.size]), -2e9, 2e9));
  } else {
    std::memcpy(values.data, data.data(), data.size());
    for (std::size_t i = 0; type.is_big_endian && i < data.size(); i += type.size)
      std::reverse(values.data + i, values.data + i + type.size);
  }
  if (values.depth() == CV_16F) values.convertTo(values, CV_32F);
  if (!after_key(header, "fortran_order").starts_with("True")) return values.reshape(shape[2], shape[0]);
  return cv::Mat(values.reshape(1, shape[2]).t()).reshape(shape[2], shape[1]).t();
}

cv::Mat decode_npz(std::string_view bytes, std::initializer_list<std::string_view> names) {
  const std::vector<ZipEntry> entries = list_zip(bytes);
  if (entries.size() == 1) return decode_npy(extract(entries[0]));
  for (const std::string_view name : names) {
    const auto entry = std::ranges::find(entries, std::string(name) + ".npy", &ZipEntry::name);
    if (entry != entries.end()) return decode_npy(extract(*entry));
  }
  throw DataError(fmt::format("holds {} arrays; save the one that is meant alone, or under the name '{}'",
                              entries.size(), *names.begin()));
}

}  // namespace whiteout
