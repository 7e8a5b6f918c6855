#include "support/encoders.h"

#include <fmt/format.h>
#include <libdeflate.h>
#include <lzf.h>

#include <bit>
#include <opencv2/core.hpp>

namespace whiteout::test {
namespace {

std::string little(std::size_t value, int bytes) {
  std::string text;
  for (int i = 0; i < bytes; ++i, value >>= 8U) text += static_cast<char>(value & 0xffU);
  return text;
}

std::string deflated(const std::string& bytes) {
  libdeflate_compressor* compressor = libdeflate_alloc_compressor(6);
  std::string packed(libdeflate_deflate_compress_bound(compressor, bytes.size()), '\0');
  packed.resize(
      libdeflate_deflate_compress(compressor, bytes.data(), bytes.size(), packed.data(), packed.size()));
  libdeflate_free_compressor(compressor);
  return packed;
}

std::string float_bytes(float value) { return little(std::bit_cast<std::uint32_t>(value), 4); }

std::string point_records(const std::vector<cv::Vec4f>& points, bool as_text) {
  std::string bytes;
  for (const cv::Vec4f& p : points) {
    for (const float value : p.val) bytes += as_text ? fmt::format("{} ", value) : float_bytes(value);
    bytes += as_text ? "7\n" : little(7, 2);
  }
  return bytes;
}

}  // namespace

std::string npy_file(const cv::Mat& values, const std::string& descr, const std::string& shape,
                     bool fortran) {
  const std::string header = fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}\n", descr,
                                         fortran ? "True" : "False", shape);
  return "\x93NUMPY" + little(1, 2) + little(header.size(), 2) + header +
         std::string(values.datastart, values.dataend);
}

std::string npy_file(const cv::Mat1f& values) {
  return npy_file(values, "<f4", fmt::format("({}, {})", values.rows, values.cols));
}

std::string zip_file(const std::vector<std::pair<std::string, std::string>>& members, bool deflate) {
  std::string body;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    const std::string stored = deflate ? deflated(bytes) : bytes;
    const std::string common = little(20, 4) + little(deflate ? 8 : 0, 6) +
                               little(libdeflate_crc32(0, bytes.data(), bytes.size()), 4) +
                               little(stored.size(), 4) + little(bytes.size(), 4) + little(name.size(), 4);
    directory += fmt::format("PK\x01\x02{}{}{}{}{}", little(20, 2), common, little(0, 10),
                             little(body.size(), 4), name);
    body += fmt::format("PK\x03\x04{}{}{}", common, name, stored);
  }
  return body + directory + "PK\x05\x06" + little(0, 4) + little(members.size(), 2) +
         little(members.size(), 2) + little(directory.size(), 4) + little(body.size(), 6);
}

std::string pcd_file(const std::vector<cv::Vec4f>& points, const std::string& form) {
  const std::string header = fmt::format(
      "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z intensity ring\nSIZE 4 4 4 4 2\nTYPE F F F F U\nCOUNT 1 1 1 1 "
      "1\n"
      "WIDTH {0}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {0}\nDATA {1}\n",
      points.size(), form);
  if (form != "binary_compressed") return header + point_records(points, form == "ascii");
  std::string fields;
  for (int axis = 0; axis < 4; ++axis) {
    for (const cv::Vec4f& p : points) fields += float_bytes(p[axis]);
  }
  fields.append(2 * points.size(), '\0');
  std::string packed(2 * fields.size() + 16, '\0');
  packed.resize(lzf_compress(fields.data(), fields.size(), packed.data(), packed.size()));
  return header + little(packed.size(), 4) + little(fields.size(), 4) + packed;
}

std::string ply_file(const std::vector<cv::Vec4f>& points, const std::string& form) {
  std::string records = point_records(points, form == "ascii");
  for (auto at = records.begin(); form == "binary_big_endian" && at != records.end();) {
    for (const int size : {4, 4, 4, 4, 2}) {
      std::reverse(at, at + size);
      at += size;
    }
  }
  return fmt::format(
             "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
             "property float intensity\nproperty ushort ring\nend_header\n",
             form, points.size()) +
         records;
}

std::string exr_file(const std::map<std::string, cv::Mat1f>& channels) {
  const cv::Size size = channels.begin()->second.size();
  std::string bytes = "v/1\x01" + little(2, 4);
  const auto attribute = [&](const char* name, const char* type, const std::string& value) {
    bytes += fmt::format("{1}{0}{2}{0}{3}{4}", '\0', name, type, little(value.size(), 4), value);
  };
  std::string list;
  for (const auto& [name, values] : channels)
    list += name + '\0' + little(2, 8) + little(1, 4) + little(1, 4);
  const std::string window = little(0, 8) + little(size.width - 1, 4) + little(size.height - 1, 4);
  attribute("channels", "chlist", list + '\0');
  attribute("compression", "compression", little(0, 1));
  attribute("dataWindow", "box2i", window);
  attribute("displayWindow", "box2i", window);
  attribute("lineOrder", "lineOrder", little(0, 1));
  attribute("pixelAspectRatio", "float", float_bytes(1));
  attribute("screenWindowCenter", "v2f", little(0, 8));
  attribute("screenWindowWidth", "float", float_bytes(1));
  bytes += '\0';
  const std::size_t row = 4 * channels.size() * size.width;
  const std::size_t first = bytes.size() + std::size_t{8} * size.height;
  for (int y = 0; y < size.height; ++y) bytes += little(first + y * (8 + row), 8);
  for (int y = 0; y < size.height; ++y) {
    bytes += little(y, 4) + little(row, 4);
    for (const auto& [name, values] : channels)
      bytes.append(values.ptr<char>(y), std::size_t{4} * size.width);
  }
  return bytes;
}

std::string tiff_file(const cv::Mat& pixels, const TiffForm& form) {
  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  std::ranges::reverse(planes);
  if (form.is_half) planes[0].convertTo(planes[0], CV_16F);
  if (!form.is_planar) {
    cv::Mat joined;
    cv::merge(planes, joined);
    planes = {joined};
  }
  // A strip for each plane, then the lists of their places and sizes, then the directory.
  std::string data;
  std::string places;
  std::string sizes;
  for (const cv::Mat& plane : planes) {
    places += little(8 + data.size(), 4);
    sizes += little(plane.dataend - plane.datastart, 4);
    data.append(plane.datastart, plane.dataend);
  }
  const bool is_one = planes.size() == 1;
  const std::size_t lists = 8 + data.size();
  const std::map<int, std::size_t> tags{{256, pixels.cols},
                                        {257, pixels.rows},
                                        {258, 8 * planes[0].elemSize1()},
                                        {262, pixels.channels() == 1 ? 1 : 2},
                                        {273, is_one ? 8 : lists},
                                        {274, form.orientation},
                                        {277, pixels.channels()},
                                        {279, is_one ? data.size() : lists + places.size()},
                                        {284, form.is_planar ? 2 : 1},
                                        {339, pixels.depth() == CV_32F ? 3 : 1}};
  std::string bytes = "II" + little(42, 2) + little(lists + 2 * places.size(), 4) + data + places + sizes +
                      little(tags.size(), 2);
  for (const auto& [tag, value] : tags) {
    const bool is_list = tag == 273 || tag == 279;
    bytes += little(tag, 2) + little(is_list ? 4 : 3, 2) + little(is_list ? planes.size() : 1, 4) +
             little(value, 4);
  }
  return bytes + little(0, 4);
}

std::string utf16(const std::string& ascii, bool big_endian, bool with_mark) {
  std::string wide;
  if (with_mark) wide = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

}  // namespace whiteout::test
