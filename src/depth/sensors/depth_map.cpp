#include "depth/sensors/depth_map.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "dataset/load_frame.h"
#include "depth/sensors/stereo.h"

namespace whiteout {
namespace {

// Each cell takes the known value nearest to its centre. A mean would invent surfaces between near and far.
SparseDepth sample(const cv::Mat1f& values, cv::Size image, const Grid& grid) {
  const auto span = [](int cell, double per_cell, int count) {
    const int first = std::min(static_cast<int>(cell * per_cell), count - 1);
    return cv::Range(first, std::clamp(static_cast<int>((cell + 1) * per_cell), first + 1, count));
  };
  const double per_cell_x = grid.step.x * values.cols / image.width;
  const double per_cell_y = grid.step.y * values.rows / image.height;
  SparseDepth depth = SparseDepth::blank(grid.size());
  for (int y = 0; y < grid.size().height; ++y) {
    const cv::Range rows = span(y, per_cell_y, values.rows);
    for (int x = 0; x < grid.size().width; ++x) {
      const cv::Range columns = span(x, per_cell_x, values.cols);
      float value = values((rows.start + rows.end) / 2, (columns.start + columns.end) / 2);
      for (int v = rows.start; v < rows.end && std::isnan(value); ++v) {
        for (int u = columns.start; u < columns.end && std::isnan(value); ++u) value = values(v, u);
      }
      if (std::isnan(value)) continue;
      depth.inverse_depth(y, x) = value;
      depth.confidence(y, x) = 1;
    }
  }
  return depth;
}

// A cell moves by `per_inverse_depth` times its inverse depth, plus `offset`; the nearest surface wins.
SparseDepth move_to_other_view(const SparseDepth& depth, double per_inverse_depth, double offset) {
  SparseDepth moved = SparseDepth::blank(depth.confidence.size());
  const int width = depth.confidence.cols;
  for (int y = 0; y < depth.confidence.rows; ++y) {
    for (int x = 0; x < width; ++x) {
      const float value = depth.inverse_depth(y, x);
      const double to = std::round(x + per_inverse_depth * value + offset);
      if (depth.confidence(y, x) == 0 || !(to >= 0 && to < width)) continue;
      const cv::Point cell(static_cast<int>(to), y);
      moved.inverse_depth(cell) = std::max(moved.inverse_depth(cell), value);
      moved.confidence(cell) = 1;
    }
  }
  return moved;
}

// From the map's values to inverse depth, in place. NaN stays NaN.
void convert(const Frame& frame, cv::Mat1f& values) {
  constexpr float kNearest = 100;  // 1 cm
  float* const end = values[0] + values.total();
  if (frame.map.kind == DepthMap::Kind::kMetres) {
    std::transform(values[0], end, values[0], [&](float metres) { return std::min(1 / metres, kNearest); });
  } else if (frame.map.kind == DepthMap::Kind::kDisparity) {
    const double at_1_m = frame.camera.fx * frame.rig.baseline_m.value_or(0);
    const auto scale = static_cast<float>(frame.image.cols / (at_1_m * frame.map.values.cols));
    const auto offset = static_cast<float>(frame.rig.disparity_offset_px / at_1_m);
    std::transform(values[0], end, values[0],
                   [&](float d) { return std::clamp(d * scale + offset, 0.0F, kNearest); });
  }
}

}  // namespace

cv::Mat1f inverse_depth_of_map(const Frame& frame) {
  cv::Mat1f values = frame.map.values.clone();
  convert(frame, values);
  return values;
}

SparseDepth map_on_grid(const Frame& frame, const Grid& grid) {
  SparseDepth depth = sample(frame.map.values, frame.image.size(), grid);
  convert(frame, depth.inverse_depth);
  set_where(depth.confidence == 0, 0, depth.inverse_depth);
  if (!frame.files.map_is_partners || frame.map.kind == DepthMap::Kind::kRelative) return depth;
  const bool is_right = frame.files.side == Side::kRight;
  const double disparity_at_1_m = grid.camera.fx * frame.rig.baseline_m.value_or(0);
  // Once moved, the false matches of the partner's margin could no longer be told.
  if (is_matched_map(frame)) depth = without_false_matches(depth, {disparity_at_1_m, !is_right});
  const double sign = is_right ? -1 : 1;
  return move_to_other_view(depth, sign * disparity_at_1_m,
                            -sign * frame.rig.disparity_offset_px / grid.step.x);
}

}  // namespace whiteout
