#include "io/image_checks.h"

#include <libdeflate.h>

#include "core/limits.h"
#include "io/bytes.h"

namespace whiteout {

void check_png(std::string_view bytes) {
  if (slice(bytes, 12, 4) != "IHDR") throw DataError("is a PNG without a header");
  check_image_size(static_cast<std::int64_t>(big_endian(bytes, 16, 4)),
                   static_cast<std::int64_t>(big_endian(bytes, 20, 4)));
  for (std::uint64_t at = 8;;) {
    const std::string_view chunk = slice(bytes, at + 4, 4 + big_endian(bytes, at, 4));
    const bool is_needed = chunk[0] <= 'Z';
    if (big_endian(bytes, at + 4 + chunk.size(), 4) != libdeflate_crc32(0, chunk.data(), chunk.size()) &&
        is_needed) {
      throw DataError("is damaged (a checksum does not match); copy or download it again");
    }
    if (chunk.starts_with("IEND")) return;
    at += chunk.size() + 8;
  }
}

void check_jpeg(std::string_view bytes) {
  for (std::uint64_t at = 2;;) {
    at = bytes.find('\xff', at);
    const std::uint64_t marker = big_endian(bytes, at, 2) & 0xffU;
    if (marker == 0xd9) return;
    const bool stands_alone = marker <= 1 || marker == 0xff || (marker >= 0xd0 && marker <= 0xd8);
    at += stands_alone ? 1 : 2 + big_endian(bytes, at + 2, 2);
  }
}

}  // namespace whiteout
