#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "render/camera/linear_image.h"
#include "weather/illumination.h"

namespace whiteout {

// What the drawn flakes do to each pixel: it becomes behind * (1 - cover) + airlight * (cover + excess), with
// the excess dimmed by the fog out to range / cover. Flakes are nearly as bright as each other, so they need
// no sorting.
class FlakeLayer {
 public:
  // A whole vector can be read from any pixel on, and written but for the depth.
  static constexpr int kPadding = 32;

  struct Row {
    float* cover;
    float* excess;
    float* range_m;
    const float* depth_m;  // the scene's
  };

  // Without flakes, all rows are one row of zeros. With them, rows are not set until they are cleared.
  explicit FlakeLayer(const cv::Mat1f& depth_m, bool has_flakes = true);

  void clear(cv::Range rows);

  [[nodiscard]] cv::Size size() const { return size_; }
  [[nodiscard]] int padded_width() const { return static_cast<int>(planes_[0].step1()); }
  // Once a row is blended it may hold that light, if the layer has flakes and is not needed again.
  [[nodiscard]] const LinearImage& planes() const { return planes_; }
  [[nodiscard]] bool has_flakes() const { return has_flakes_; }
  [[nodiscard]] const cv::Mat1f& depth_m() const { return depth_m_; }
  [[nodiscard]] const Row* rows() const { return rows_.data(); }
  [[nodiscard]] Row row(int y) const { return rows_[y]; }

 private:
  cv::Size size_;
  bool has_flakes_;
  cv::Mat1f depth_m_;
  cv::Mat1f last_depth_rows_;  // padded copies of those too near the end of depth_m_
  LinearImage planes_;
  std::vector<Row> rows_;
};

// Puts the flakes, as the lamps light them, before `light`: linear RGB.
void add_flake_light(const FlakeSource& field, const Shot& shot, SnowType type, const cv::Mat1f& depth_m,
                     const Illumination& illumination, cv::Mat3f& light);

}  // namespace whiteout
