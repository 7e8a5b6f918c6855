#include "io/depth/zip.h"

#include <libdeflate.h>

#include <memory>

#include "core/limits.h"
#include "io/files/bytes.h"

namespace whiteout {

std::vector<ZipEntry> list_zip(std::string_view bytes) {
  // Only the central directory is sure to hold the sizes.
  const std::string_view end = slice(bytes, bytes.rfind("PK\x05\x06"), 22);
  std::uint64_t at = little_endian(end, 16, 4);
  std::vector<ZipEntry> entries;
  for (std::uint64_t left = little_endian(end, 10, 2); left > 0; --left) {
    const std::string_view record = slice(bytes, at, 46);
    if (!record.starts_with("PK\x01\x02")) throw DataError("is a damaged archive");
    const std::uint64_t local = little_endian(record, 42, 4);
    const std::uint64_t data =
        local + 30 + little_endian(bytes, local + 26, 2) + little_endian(bytes, local + 28, 2);
    entries.push_back({.name = slice(bytes, at + 46, little_endian(record, 28, 2)),
                       .stored = slice(bytes, data, little_endian(record, 20, 4)),
                       .method = little_endian(record, 10, 2),
                       .size = little_endian(record, 24, 4),
                       .crc = little_endian(record, 16, 4)});
    at += 46 + entries.back().name.size() + little_endian(record, 30, 2) + little_endian(record, 32, 2);
  }
  return entries;
}

std::string extract(const ZipEntry& entry) {
  constexpr int kDeflate = 8;
  if (entry.size > kMaxFileBytes || entry.size > kBestDeflateRatio * entry.stored.size()) {
    throw DataError("claims to unpack to more than the limit of 1 GiB, or than it can hold");
  }
  std::string bytes;
  if (entry.method == kDeflate) {
    bytes.resize(entry.size);
    const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater(
        libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    // A failure shows in the checksum.
    libdeflate_deflate_decompress(inflater.get(), entry.stored.data(), entry.stored.size(), bytes.data(),
                                  bytes.size(), nullptr);
  } else {
    bytes = entry.stored;
  }
  if (libdeflate_crc32(0, bytes.data(), bytes.size()) != entry.crc) {
    throw DataError("is damaged, or packed by another method than NumPy's");
  }
  return bytes;
}

}  // namespace whiteout
