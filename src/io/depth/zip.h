// Just enough of ZIP for NumPy's archives. Both functions throw DataError.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace whiteout {

// Points into the archive's bytes.
struct ZipEntry {
  std::string_view name;
  std::string_view stored;
  std::uint64_t method = 0;
  std::uint64_t size = 0;
  std::uint64_t crc = 0;
};

std::vector<ZipEntry> list_zip(std::string_view bytes);
std::string extract(const ZipEntry& entry);

}  // namespace whiteout
