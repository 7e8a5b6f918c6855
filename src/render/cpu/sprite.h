// Flakes large enough to show their shape. The silhouette is laid out along the motion and summed along it
// once, so the mean over the exposure at any pixel is the difference of two of those sums.
#pragma once

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>
#include <span>
#include <vector>

#include "render/cpu/flake_layer.h"
#include "weather/weather.h"

namespace whiteout {

// One flake of a batch, and the part of the exposure (on -0.5..0.5) to draw it for.
struct ShapedFlake {
  Eigen::Vector3f position_m;
  Eigen::Vector3f velocity_m_per_s;
  float diameter_m = 0;
  std::uint32_t key = 0;
  float excess = 0;
  float start = -0.5F;
  float end = 0.5F;
};

// A flake over a stretch of its path on which its size in the image hardly changes.
struct Sprite {
  cv::Mat1f sums;  // running sums along the motion, with a clear row above and below
  float texel_px = 1;
  cv::Point2f from;
  cv::Point2f direction;
  float length_px = 0;
  float time_share = 1;
  float excess = 0;
  float range_m = 0;
  float inverse_depth_from = 0;
  float inverse_depth_to = 0;
  cv::Rect box;  // within the image
};

void append_sprites(const ShapedFlake& flake, const Shot& shot, SnowType type, std::vector<Sprite>& sprites);

// Draws the parts that lie in `rows` and before the scene.
void draw_sprites(std::span<const Sprite> sprites, cv::Range rows, FlakeLayer& layer);

}  // namespace whiteout
