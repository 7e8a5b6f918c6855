// Point clouds that describe their own fields, and plain tables of points. Each throws DataError.
#pragma once

#include "io/files/bytes.h"
#include "io/lidar/lidar_file.h"

namespace whiteout {

// The Point Cloud Library's format: ascii, binary or binary_compressed.
LidarScan decode_pcd(std::string_view bytes);
std::string rewrite_pcd(std::string_view bytes, const ScanEdit& edit);

// The vertices, in text or in either byte order.
LidarScan decode_ply(std::string_view bytes);
std::string rewrite_ply(std::string_view bytes, const ScanEdit& edit);

// A line of x, y, z and further numbers for each point, as KITTI's unsynchronised drives have.
LidarScan decode_point_lines(std::string_view bytes);
std::string rewrite_point_lines(std::string_view bytes, const ScanEdit& edit);

// The same as binary rows of one type.
std::string rewrite_point_rows(std::string_view rows, NumberType type, int columns, const ScanEdit& edit);

}  // namespace whiteout
