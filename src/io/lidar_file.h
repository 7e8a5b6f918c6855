// KITTI's scans: float32 x, y, z and reflectance for each point.
#pragma once

#include <opencv2/core/matx.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace whiteout {

using LidarScan = std::vector<cv::Vec4f>;

// Throws DataError.
LidarScan decode_lidar(std::string_view bytes);
std::string encode_lidar(const LidarScan& scan);

}  // namespace whiteout
