#include "io/depth/depth_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <opencv2/core.hpp>
#include <unordered_set>

#include "core/error.h"
#include "core/names.h"
#include "core/numeric.h"
#include "io/depth/exr.h"
#include "io/depth/npy.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"

namespace whiteout {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
constexpr float kSky = std::numeric_limits<float>::infinity();

// The one channel of a raster whose colour channels are all alike; empty if they differ.
cv::Mat as_grey(const cv::Mat& raster) {
  if (raster.channels() == 1) return raster;
  std::vector<cv::Mat> planes;
  cv::split(raster, planes);
  if (planes.size() == 2) return planes[0];
  planes.resize(3);
  // Game engines write depth to one channel, and leave the others blank.
  const auto is_blank = [](const cv::Mat& plane) { return cv::countNonZero(plane) == 0; };
  if (raster.depth() != CV_8U && std::ranges::count_if(planes, is_blank) == 2)
    return *std::ranges::find_if_not(planes, is_blank);
  const auto same = [&](int c) {
    return std::equal(planes[0].datastart, planes[0].dataend, planes[c].datastart);
  };
  return same(1) && same(2) ? planes[0] : cv::Mat();
}

// A colour map has at most 256 colours. 24-bit depth has far more, or for a flat wall hardly any.
bool is_colour_mapped(const cv::Mat& raster) {
  std::unordered_set<int> colours;
  for (const uchar* p = raster.datastart; p < raster.dataend && colours.size() <= 256;
       p += raster.channels()) {
    colours.insert(p[0] + 256 * p[1] + 65536 * p[2]);
  }
  return colours.size() >= 8 && colours.size() <= 256 && raster.total() > 16 * colours.size();
}

[[noreturn]] void refuse_8_bit(const cv::Mat& raster, bool is_grey, bool wanted_disparity) {
  if (!is_grey && is_colour_mapped(raster)) {
    throw DataError(
        "is a colour-mapped picture of depth, with no distances in it; export the depth as floats or 16-bit "
        "PNG");
  }
  if (!is_grey) {
    throw DataError(
        "is a colour image, not a map of one value a pixel; for CARLA's 24-bit depth pass --depth-format "
        "carla");
  }
  if (wanted_disparity) {
    throw DataError(
        "is disparity saved with 8 bits, which has lost its scale; use the original 16-bit or float file");
  }
  throw DataError(
      "is 8-bit grey, too coarse and of no known scale; export floats or 16-bit PNG, or pass --depth-format "
      "carla-log (CARLA's logarithmic depth) or relative (a network's inverse depth)");
}

cv::Mat1f from_carla(const cv::Mat& raster) {
  constexpr int kFarPlane = (1 << 24) - 1;
  cv::Mat1f metres(raster.size());
  const uchar* bgr = raster.datastart;
  for (float& value : metres) {
    const int code = bgr[2] + 256 * bgr[1] + 65536 * bgr[0];
    value = code == kFarPlane ? kSky : static_cast<float>(1000.0 * code / kFarPlane);
    if (code == 0) value = kUnknown;
    bgr += raster.channels();
  }
  return metres;
}

template <typename Decode>
cv::Mat1f decoded(const cv::Mat& grey, const Decode& decode) {
  cv::Mat1f values(grey.size());
  if (grey.depth() != CV_32F) grey.convertTo(values, CV_32F);
  const cv::Mat1f floats = grey.depth() == CV_32F ? grey : values;
  for (int y = 0; y < values.rows; ++y) std::transform(floats[y], floats[y] + values.cols, values[y], decode);
  return values;
}

DepthMap from_grey(const cv::Mat& grey, DepthFormat format) {
  using Kind = DepthMap::Kind;
  const auto positive = [](float per_unit) {
    return [per_unit](float v) { return v > 0 ? v / per_unit : kUnknown; };
  };
  const float top = grey.depth() == CV_16U ? 65535 : kUnknown;
  switch (format) {
    case DepthFormat::kCm:
      return {Kind::kMetres, decoded(grey, [&](float v) { return v == top ? kSky : positive(100)(v); })};
    case DepthFormat::kMm:  // 65 m is where the format ends, not the scene
      return {Kind::kMetres, decoded(grey, [&](float v) { return v == top ? kUnknown : positive(1000)(v); })};
    case DepthFormat::kKitti:
      return {Kind::kMetres, decoded(grey, positive(256))};
    case DepthFormat::kKittiDisparity:
      return {Kind::kDisparity, decoded(grey, positive(256))};
    case DepthFormat::kDisparity:
      return {Kind::kDisparity, decoded(grey, [](float v) { return v > 0 && v < kSky ? v : kUnknown; })};
    case DepthFormat::kCityscapes:
      return {Kind::kDisparity, decoded(grey, [](float v) { return v > 0 ? (v - 1) / 256 : kUnknown; })};
    case DepthFormat::kCarlaLog:
      return {Kind::kMetres, decoded(grey, [](float v) {
                return v == 255 ? kSky : 1000 * std::exp((v / 255 - 1) * 5.70378F);
              })};
    case DepthFormat::kRelative:
      return {Kind::kRelative, decoded(grey, [](float v) { return std::isfinite(v) ? v : kUnknown; })};
    default:
      return {Kind::kMetres, decoded(grey, [](float v) { return v > 0 ? v : kUnknown; })};
  }
}

// Every street has something within 200 m and something beyond 1 m. A map of one value is a test pattern.
void check_units(const cv::Mat1f& metres, DepthFormat format) {
  std::vector<float> sample;
  for (std::size_t i = 0, count = metres.total(); i < count; i += 1 + count / 2003) {
    if (std::isfinite(metres[0][i])) sample.push_back(metres[0][i]);
  }
  if (sample.empty()) return;
  const auto [nearest, farthest] = std::ranges::minmax(sample);
  const float near = quantile(sample, 0.05);
  if (nearest == farthest || (near <= 200 && farthest > 1 && quantile(sample, 0.5) >= 0.25 && near > 1e-9))
    return;
  const char* remedy =
      near <= 1e-9
          ? "its bytes may be in the other order than its header says (in a PFM, the sign of the scale)"
      : near > 200
          ? "name its units with --depth-format (cm, mm or kitti)"
          : "for inverse depth pass --depth-format relative and --camera-height; depth that is scaled "
            "to 0..1 must be saved in metres";
  throw DataError(
      fmt::format("read as '{}' it puts the scene between {:.3g} and {:.3g} m, which is implausible; {}",
                  name_of(format), near, farthest, remedy));
}

DepthMap interpret(const cv::Mat& raster, std::optional<DepthFormat> format) {
  const cv::Mat grey = as_grey(raster);
  const bool is_8_bit = raster.depth() == CV_8U;
  if (is_8_bit && grey.empty() && format == DepthFormat::kCarla && !is_colour_mapped(raster)) {
    return {DepthMap::Kind::kMetres, from_carla(raster)};
  }
  if (is_8_bit && (grey.empty() || (format != DepthFormat::kCarlaLog && format != DepthFormat::kRelative))) {
    refuse_8_bit(raster, !grey.empty(),
                 format == DepthFormat::kDisparity || format == DepthFormat::kKittiDisparity ||
                     format == DepthFormat::kCityscapes);
  }
  if (grey.empty()) throw DataError("has channels that differ; save the depth alone, as one channel");
  if (!is_8_bit && (format == DepthFormat::kCarla || format == DepthFormat::kCarlaLog)) {
    throw DataError("is not an 8-bit image as CARLA's formats are; pass the --depth-format that it is in");
  }
  if (!format && grey.depth() != CV_32F && grey.depth() != CV_64F) {
    throw DataError(
        "holds whole numbers of no stated unit; pass --depth-format (cm, mm, kitti, kitti-disparity, "
        "cityscapes, relative)");
  }
  return from_grey(grey, format.value_or(DepthFormat::kMetres));
}

}  // namespace

std::span<const std::string_view> depth_suffixes() {
  static constexpr std::array<std::string_view, 8> kSuffixes{".pfm", ".npy",  ".npz", ".exr",
                                                             ".tif", ".tiff", ".png", ".pgm"};
  return kSuffixes;
}

DepthMap decode_depth_map(std::string_view bytes, std::optional<DepthFormat> format) {
  return depth_map_of(decode_map_raster(bytes), format);
}

cv::Mat decode_map_raster(std::string_view bytes) {
  cv::Mat raster = is_npy(bytes)   ? decode_npy(bytes)
                   : is_npz(bytes) ? decode_npz(bytes, {"depth", "disparity", "disp"})
                   : is_pfm(bytes) ? decode_pfm(bytes)
                   : is_exr(bytes) ? decode_exr(bytes)
                                   : decode_raster(bytes).pixels;
  check_image_size(raster.cols, raster.rows);
  return raster;
}

DepthMap depth_prior_of(const cv::Mat& raster) {
  const cv::Mat grey = as_grey(raster);
  if (grey.empty())
    throw DataError(
        "is a coloured preview, from which no depth can be had; save the network's values as floats or as a "
        "grey PNG");
  cv::Mat1f values;
  grey.convertTo(values, CV_32F);
  // Under a vehicle's camera, the nearest ground is at the bottom.
  int rising = 0;
  int falling = 0;
  const int step = std::max(1, values.rows / 32);
  for (int y = values.rows / 2; y + step < values.rows; y += step) {
    for (int x = 0; x < values.cols; x += step) {
      rising += values(y + step, x) > values(y, x) ? 1 : 0;
      falling += values(y + step, x) < values(y, x) ? 1 : 0;
    }
  }
  if (rising + falling == 0) throw DataError("holds no depth: its lower half has one value, or none");
  if (rising >= falling) return from_grey(grey, DepthFormat::kRelative);
  return {DepthMap::Kind::kMetres, decoded(grey, [](float v) { return v > 0 ? v : kUnknown; }),
          grey.depth() >= CV_32F};
}

DepthMap depth_map_of(const cv::Mat& raster, std::optional<DepthFormat> format) {
  DepthMap map = interpret(raster, format);
  if (std::all_of(map.values[0], map.values[0] + map.values.total(), [](float v) { return std::isnan(v); })) {
    throw DataError("holds no depth: every value is zero, negative or not a number");
  }
  if (map.kind == DepthMap::Kind::kMetres) check_units(map.values, format.value_or(DepthFormat::kMetres));
  return map;
}

}  // namespace whiteout
