#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "core/error.h"

namespace whiteout {

inline constexpr std::size_t kBestDeflateRatio = 1032;

// `count` bytes from `offset` on. Throws DataError if the data ends before.
inline std::string_view slice(std::string_view bytes, std::uint64_t offset, std::uint64_t count) {
  if (offset > bytes.size() || count > bytes.size() - offset) {
    throw DataError("is cut short; copy or download it again");
  }
  return bytes.substr(offset, count);
}

inline std::uint64_t big_endian(std::string_view bytes, std::uint64_t offset, int count) {
  std::uint64_t value = 0;
  for (const char byte : slice(bytes, offset, count)) value = value << 8U | static_cast<unsigned char>(byte);
  return value;
}

inline std::uint64_t little_endian(std::string_view bytes, std::uint64_t offset, int count) {
  return __builtin_bswap64(big_endian(bytes, offset, count)) >> (64U - 8U * count);
}

// A binary number, as NumPy and point clouds describe one.
struct NumberType {
  char kind = 'f';  // or 'i' or 'u'
  int size = 4;
  bool is_big_endian = false;

  // Throws DataError for a type that is none of float32, float64 and the integers.
  [[nodiscard]] double read(const char* at) const {
    if (size < 1 || size > 8 || (kind == 'f' ? size % 4 != 0 : kind != 'i' && kind != 'u'))
      throw DataError("holds numbers of an unknown type; save them as float32");
    const std::uint64_t bits = (is_big_endian ? big_endian : little_endian)({at, at + size}, 0, size);
    if (kind == 'u') return static_cast<double>(bits);
    const int spare = 64 - 8 * size;
    if (kind == 'i') return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    return size == 8 ? std::bit_cast<double>(bits) : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }

  // Of a type that read() takes.
  void write(double value, char* at) const {
    std::uint64_t bits = std::llround(value);
    if (kind == 'f')
      bits = size == 8 ? std::bit_cast<std::uint64_t>(value)
                       : std::bit_cast<std::uint32_t>(static_cast<float>(value));
    for (int i = 0; i < size; ++i, bits >>= 8U)
      at[is_big_endian ? size - 1 - i : i] = static_cast<char>(bits);
  }
};

}  // namespace whiteout
