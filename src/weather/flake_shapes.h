// What a flake looks like from near by. As in von Bernuth 2019, a crystal is one textured quad and an
// aggregate is three perpendicular ones. The textures are generated, not stored.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <opencv2/core/mat.hpp>

#include "weather/snowfall.h"

namespace whiteout {

inline constexpr int kFlakeTextures = 8;  // of each kind

// Opacity on -1..1. An aggregate's quads have three textures in a row.
cv::Mat1f flake_texture(bool is_crystal, int index);

struct FlakeShape {
  bool is_crystal = false;
  int texture = 0;
  Eigen::Matrix3f world_from_flake;
  Eigen::Vector3f spin_rad_per_s;  // world axes
};

// The shape of the flake named `key`, tumbled to its pose at `time_s`. Only small dry flakes are crystals.
FlakeShape flake_shape(std::uint32_t key, float diameter_m, SnowType type, double time_s);

struct Silhouette {
  cv::Mat1f opacity;  // square, on the flake's bounding sphere
  // The area that it must be scaled to hide, over pi D^2 / 4. A crystal's varies with its pose, about 1.
  float relative_area = 1;
};

// The rows of `view_from_world` are the silhouette's x and y axes and the line of sight.
Silhouette silhouette(const FlakeShape& shape, const Eigen::Matrix3f& view_from_world, int texels);

}  // namespace whiteout
