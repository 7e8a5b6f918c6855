#include "support/encoders.h"

#include <fmt/core.h>
#include <libdeflate.h>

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

std::string utf16(const std::string& ascii, bool big_endian, bool with_mark) {
  std::string wide;
  if (with_mark) wide = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

}  // namespace whiteout::test
