// Depth and disparity maps in the encodings that datasets use. docs/inputs.md lists them.
#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>
#include <string_view>

namespace whiteout {

enum class DepthFormat {
  kMetres,
  kCm,
  kMm,
  kKitti,
  kDisparity,
  kKittiDisparity,
  kCityscapes,
  kCarla,
  kCarlaLog,
  kRelative
};
constexpr auto names_of(DepthFormat /*tag*/) {
  return std::array{"metres",          "cm",         "mm",    "kitti",     "disparity",
                    "kitti-disparity", "cityscapes", "carla", "carla-log", "relative"};
}

struct DepthMap {
  enum class Kind {
    kMetres,     // planar; the sky is infinite
    kDisparity,  // in the map's own pixels
    kRelative,   // inverse depth of unknown scale and offset
  };
  Kind kind = Kind::kMetres;
  cv::Mat1f values;            // NaN where unknown
  bool may_be_metres = false;  // a relative map's values may be 1/m as they are
};

// Those that keep the most precision come first.
std::span<const std::string_view> depth_suffixes();

// Without a format, floating-point values are metres and all others are refused. Throws DataError.
DepthMap decode_depth_map(std::string_view bytes, std::optional<DepthFormat> format);

// The same for a continuous raster that is already decoded.
DepthMap depth_map_of(const cv::Mat& raster, std::optional<DepthFormat> format);

// A network's map, of any scale and zero. It is of the relative kind if its values rise towards the bottom of
// the image, and else of the kind of metres. Throws DataError.
DepthMap depth_prior_of(const cv::Mat& raster);

// A file of any of the formats that maps come in, with its own channels and values. Throws DataError.
cv::Mat decode_map_raster(std::string_view bytes);

}  // namespace whiteout
