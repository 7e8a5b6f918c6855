#include "io/jpeg_check.h"

#include "io/bytes.h"

namespace whiteout {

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
