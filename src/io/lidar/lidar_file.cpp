#include "io/lidar/lidar_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <opencv2/core.hpp>

#include "core/error.h"
#include "io/depth/npy.h"
#include "io/lidar/point_cloud.h"

namespace whiteout {
namespace {

// A row for each point.
LidarScan scan_of_table(const char* floats, std::size_t points, std::size_t columns) {
  LidarScan scan(points);
  const std::size_t row = columns * sizeof(float);
  for (std::size_t i = 0; i < points; ++i) {
    std::memcpy(scan[i].val, floats + i * row, 3 * sizeof(float));
    if (columns > 3) std::memcpy(&scan[i][3], floats + i * row + 3 * sizeof(float), sizeof(float));
  }
  return scan;
}

LidarScan decode_bare_floats(std::string_view bytes, LidarColumns columns) {
  const int own = columns.is_stated ? columns.count : detect_lidar_columns(bytes).value_or(columns.count);
  if (own != columns.count) {
    throw DataError(
        fmt::format("seems to hold {} floats a point, where the scans beside it hold {}; give them "
                    "one form, or state the number with --lidar-columns",
                    own, columns.count));
  }
  const std::size_t row = columns.count * sizeof(float);
  if (bytes.size() % row != 0) {
    throw DataError(
        fmt::format("{} bytes are no whole scan of {} float32 values a point; it is cut short, or "
                    "needs another --lidar-columns",
                    bytes.size(), columns.count));
  }
  return scan_of_table(bytes.data(), bytes.size() / row, columns.count);
}

LidarScan scan_of_array(const cv::Mat& array) {
  cv::Mat table;
  (array.cols > LidarColumns::kMost ? cv::Mat(array.t()) : array).convertTo(table, CV_32F);
  if (table.channels() != 1 || table.cols < LidarColumns::kFewest || table.cols > LidarColumns::kMost)
    throw DataError("is no table of points; save an array of shape (points, 4): x, y, z, reflectance");
  return scan_of_table(table.ptr<char>(), table.rows, table.cols);
}

LidarScan decode_any_scan(std::string_view bytes, std::string_view suffix, LidarColumns columns) {
  if (is_npy(bytes)) return scan_of_array(decode_npy(bytes));
  if (suffix == ".npz") return scan_of_array(decode_npz(bytes, {"points", "lidar", "data"}));
  if (suffix == ".pcd" || bytes.starts_with("# .PCD")) return decode_pcd(bytes);
  if (suffix == ".ply") return decode_ply(bytes);
  if (suffix == ".txt") return decode_point_lines(bytes);
  return decode_bare_floats(bytes, columns);
}

}  // namespace

std::span<const std::string_view> lidar_suffixes() {
  static constexpr std::array<std::string_view, 7> kSuffixes{".bin", ".pcd.bin", ".pcd", ".ply",
                                                             ".npy", ".npz",     ".txt"};
  return kSuffixes;
}

std::optional<int> detect_lidar_columns(std::string_view bytes) {
  constexpr std::size_t kRun = 840;  // floats: whole points of 3 to 8
  constexpr std::size_t kRunsSampled = 16;
  const std::size_t runs = bytes.size() / sizeof(float) / kRun;
  // The binary exponent of each value, summed by its place in a run.
  std::array<double, kRun> sums{};
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t run = 0; run < runs; run += runs / kRunsSampled + 1) {
    for (std::size_t i = 0; i < kRun; ++i) {
      std::uint32_t bits = 0;
      std::memcpy(&bits, &bytes[(run * kRun + i) * sizeof(float)], sizeof(float));
      const int exponent = std::clamp(static_cast<int>(bits >> 23U & 0xffU) - 127, -6, 9);
      sums[i] += exponent;
      count += 1;
      sum += exponent;
      squares += exponent * exponent;
    }
  }
  if (count == 0) return std::nullopt;
  // The variance between the columns, if there were so many. A multiple of the true number has as much.
  std::array<double, 9> between{};
  for (std::size_t columns = LidarColumns::kFewest; columns < between.size(); ++columns) {
    std::vector<double> means(columns, -sum / count);
    for (std::size_t i = 0; i < kRun; ++i)
      means[i % columns] += sums[i] * static_cast<double>(columns) / count;
    between[columns] = cv::norm(means, cv::NORM_L2SQR) / static_cast<double>(columns);
  }
  const double most = std::ranges::max(between);
  if (most <= 0.1 * (squares / count - sum * sum / (count * count)) + 1e-9) return std::nullopt;
  return std::ranges::find_if(between, [&](double own) { return own >= 0.9 * most; }) - between.begin();
}

LidarScan decode_lidar(std::string_view bytes, std::string_view suffix, LidarColumns columns) {
  LidarScan scan = decode_any_scan(bytes, suffix, columns);
  if (scan.empty()) throw DataError("holds no points; it is cut short, or the lidar gave none");
  // Some drivers write NaN for a beam with no return. Huge values are another format read as this one.
  const auto absurd = std::ranges::count_if(scan, [](const cv::Vec4f& p) {
    const float reach = std::abs(p[0]) + std::abs(p[1]) + std::abs(p[2]);
    return reach > 5000 && !std::isinf(reach);
  });
  if (static_cast<std::size_t>(absurd) * 20 > scan.size()) {
    throw DataError(
        "does not hold x, y, z in metres from the sensor: it may be of float64, big-endian, in millimetres "
        "or in a map's coordinates. Convert it to KITTI's format");
  }
  return scan;
}

std::string rewrite_lidar(std::string_view bytes, std::string_view suffix, LidarColumns columns,
                          const ScanEdit& edit) {
  if (is_npy(bytes)) {
    const NpyTable table = npy_table(bytes);
    return encode_npy(
        {table.type, table.columns, rewrite_point_rows(table.rows, table.type, table.columns, edit)});
  }
  if (suffix == ".npz")
    throw DataError("is an archive, which cannot be written again; save the points as .npy");
  if (suffix == ".pcd" || bytes.starts_with("# .PCD")) return rewrite_pcd(bytes, edit);
  if (suffix == ".ply") return rewrite_ply(bytes, edit);
  if (suffix == ".txt") return rewrite_point_lines(bytes, edit);
  return columns.count == 4 ? encode_lidar(edit.points) : rewrite_point_rows(bytes, {}, columns.count, edit);
}

std::string encode_lidar(const LidarScan& scan) {
  return {reinterpret_cast<const char*>(scan.data()), scan.size() * sizeof(cv::Vec4f)};
}

}  // namespace whiteout
