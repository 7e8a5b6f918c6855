#include "io/lidar_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "core/error.h"

namespace whiteout {

LidarScan decode_lidar(std::string_view bytes) {
  if (bytes.empty() || bytes.size() % sizeof(cv::Vec4f) != 0) {
    throw DataError(fmt::format(
        "{} bytes are no whole scan of float32 x, y, z, reflectance; it is cut short or in another format",
        bytes.size()));
  }
  LidarScan scan(bytes.size() / sizeof(cv::Vec4f));
  std::memcpy(static_cast<void*>(scan.data()), bytes.data(), bytes.size());
  // Some drivers write NaN for a beam with no return. Huge values are another format read as this one.
  const auto absurd = std::ranges::count_if(
      scan, [](const cv::Vec4f& p) { return std::abs(p[0]) + std::abs(p[1]) + std::abs(p[2]) > 5000; });
  if (static_cast<std::size_t>(absurd) * 20 > scan.size()) {
    throw DataError("does not hold float32 x, y, z, reflectance in metres; convert it to KITTI's format");
  }
  return scan;
}

std::string encode_lidar(const LidarScan& scan) {
  return {reinterpret_cast<const char*>(scan.data()), scan.size() * sizeof(cv::Vec4f)};
}

}  // namespace whiteout
