// Lidar scans in the forms that docs/inputs.md lists.
#pragma once

#include <cstdint>
#include <opencv2/core/matx.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace whiteout {

// x, y and z in metres, and reflectance. A beam with no return may be NaN.
using LidarScan = std::vector<cv::Vec4f>;

std::span<const std::string_view> lidar_suffixes();

// How many float32 values a point of a bare .bin file has, which the file does not say.
struct LidarColumns {
  static constexpr int kFewest = 3;
  static constexpr int kMost = 16;

  int count = 4;           // KITTI's
  bool is_stated = false;  // by the user; else a scan that clearly has another number is refused
};

// The number, if the values show it: each column has magnitudes of its own.
std::optional<int> detect_lidar_columns(std::string_view bytes);

// `suffix` is in lower case. Throws DataError.
LidarScan decode_lidar(std::string_view bytes, std::string_view suffix = ".bin", LidarColumns columns = {});

// Some of a scan's points, with new values.
struct ScanEdit {
  const LidarScan& points;
  std::span<const std::uint32_t> sources;  // each one's place in the file
};

// The file of the edited scan, in the form of `bytes`, which decode_lidar has read. Further columns stay as
// they are. Throws DataError for a form that cannot be written.
std::string rewrite_lidar(std::string_view bytes, std::string_view suffix, LidarColumns columns,
                          const ScanEdit& edit);

// As KITTI stores it.
std::string encode_lidar(const LidarScan& scan);

}  // namespace whiteout
