#include "render/cpu/sprite.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <opencv2/core.hpp>

#include "render/defocus.h"
#include "weather/flake_shapes.h"

namespace whiteout {
namespace {

using Eigen::Vector3f;

cv::Point2f project(const Intrinsics& camera, const Vector3f& p) {
  return cv::Point2d(camera.fx * p.x() / p.z() + camera.cx, camera.fy * p.y() / p.z() + camera.cy);
}

// The pixels within `radius` of the sprite's path.
cv::Rect box_of(const Sprite& sprite, float radius, cv::Size image) {
  const cv::Point2f to = sprite.from + sprite.direction * sprite.length_px;
  const auto span = [radius](float a, float b, int size) {
    const auto inside = [size](float v) { return cvCeil(std::clamp(v, 0.0F, static_cast<float>(size))); };
    return cv::Range(inside(std::min(a, b) - radius), inside(std::max(a, b) + radius));
  };
  const cv::Range x = span(sprite.from.x, to.x, image.width);
  const cv::Range y = span(sprite.from.y, to.y, image.height);
  return {x.start, y.start, x.size(), y.size()};
}

Eigen::Matrix3f view_from_world(const Shot& shot, const Vector3f& position, cv::Point2f direction) {
  const Vector3f sight = position.normalized();
  const Vector3f across = sight.cross(Vector3f(direction.x, direction.y, 0)).normalized();
  Eigen::Matrix3f view_from_camera;
  view_from_camera << across.cross(sight).transpose(), across.transpose(), sight.transpose();
  return view_from_camera * shot.world_from_camera.linear().transpose().cast<float>();
}

void append_stretch(const ShapedFlake& flake, const Shot& shot, SnowType type, float start, float end,
                    std::vector<Sprite>& sprites) {
  const Vector3f move = flake.velocity_m_per_s * static_cast<float>(shot.exposure_s);
  const Vector3f from = flake.position_m + start * move;
  const Vector3f to = flake.position_m + end * move;
  const Vector3f middle = (from + to) / 2;

  Sprite sprite;
  sprite.from = project(shot.camera, from);
  const cv::Point2f path = project(shot.camera, to) - sprite.from;
  sprite.length_px = std::sqrt(path.dot(path));
  sprite.direction = sprite.length_px > 1e-3F ? path / sprite.length_px : cv::Point2f(1, 0);
  sprite.time_share = end - start;
  sprite.excess = flake.excess;
  sprite.range_m = middle.norm();
  sprite.inverse_depth_from = 1 / from.z();
  sprite.inverse_depth_to = 1 / to.z();

  const float area_px = static_cast<float>(std::numbers::pi / 4 * shot.camera.fx * shot.camera.fy) *
                        flake.diameter_m * flake.diameter_m / (from.z() * to.z()) * middle.norm() /
                        middle.z();
  const auto blur_px = static_cast<float>(shot.aperture_m * shot.camera.fx) / middle.z();
  if (box_of(sprite, 2 * std::sqrt(area_px) + blur_px + 2, shot.size).empty()) return;

  // Texels somewhat larger than pixels give the soft outline that a lens would.
  const FlakeShape shape =
      flake_shape(flake.key, flake.diameter_m, type, shot.time_s + shot.exposure_s * (start + end) / 2);
  Silhouette seen = silhouette(shape, view_from_world(shot, middle, sprite.direction),
                               std::clamp(cvCeil(1.5F * std::sqrt(area_px)), 4, 40));
  if (blur_px > 0) {
    const double texel_px =
        std::sqrt(std::max(1.0, area_px * seen.relative_area / (cv::sum(seen.opacity)[0] + 1e-6)));
    seen.opacity = defocused(seen.opacity, blur_px / texel_px);
  }
  const int texels = seen.opacity.rows;
  sprite.sums = cv::Mat1f(texels + 2, texels + 1, 0.0F);
  float total = 0;
  for (int y = 0; y < texels; ++y) {
    std::partial_sum(seen.opacity[y], seen.opacity[y] + texels, sprite.sums[y + 1] + 1);
    total += sprite.sums(y + 1, texels);
  }
  if (total <= 0) return;
  // Scaled to hide its area; where texels would fall between pixels, thinned instead.
  const float texel_area_px = area_px * seen.relative_area / total;
  sprite.texel_px = std::sqrt(std::max(1.0F, texel_area_px));
  sprite.time_share *= std::min(1.0F, texel_area_px);
  sprite.box = box_of(sprite, sprite.texel_px * static_cast<float>(texels + 2) / 2, shot.size);
  if (!sprite.box.empty()) sprites.push_back(sprite);
}

}  // namespace

void append_sprites(const ShapedFlake& flake, const Shot& shot, SnowType type, std::vector<Sprite>& sprites) {
  constexpr float kGrowthPerStretch = 1.3F;
  const float move_z = flake.velocity_m_per_s.z() * static_cast<float>(shot.exposure_s);
  const float first_z = flake.position_m.z() + flake.start * move_z;
  const float growth = (flake.position_m.z() + flake.end * move_z) / first_z;
  const int stretches = std::max(1, cvCeil(std::abs(std::log(growth)) / std::log(kGrowthPerStretch)));
  float start = flake.start;
  for (int i = 1; i <= stretches; ++i) {
    const float z = first_z * std::pow(growth, static_cast<float>(i) / static_cast<float>(stretches));
    const float end = i == stretches ? flake.end : (z - flake.position_m.z()) / move_z;
    append_stretch(flake, shot, type, start, end, sprites);
    start = end;
  }
}

}  // namespace whiteout
