#pragma once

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

}  // namespace whiteout
