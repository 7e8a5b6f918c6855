// A file of some bytes and of rasters, of which any columns can be read alone. It is for the machine that
// wrote it.
#pragma once

#include <fstream>
#include <opencv2/core/mat.hpp>
#include <span>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// Each part has its own checksum. Reading throws DataError if the file is absent or that part is damaged.
class PlaneFile {
 public:
  static std::string encode(std::string_view head, std::span<const cv::Mat> planes);
  explicit PlaneFile(const fs::path& file);

  [[nodiscard]] std::string head() { return read_piece(0); }
  [[nodiscard]] cv::Size size(std::size_t plane) const;
  // As much of `area` as it has.
  cv::Mat read(std::size_t plane, cv::Rect area);

 private:
  const std::string& read_piece(std::size_t number);

  std::ifstream stream_;
  std::vector<std::uint64_t> shapes_;  // rows, columns, type and first piece of each plane
  std::vector<std::uint64_t> pieces_;  // start, stored length, length and checksum of each
  std::string stored_;
  std::string unpacked_;
};

}  // namespace whiteout
