#include "render/cpu/flake_light.h"

#include "render/cpu/draw_flakes.h"

namespace whiteout {

// A layer carries one brightness, so the flakes are drawn once for each colour that is needed.
cv::Mat3f render_flake_light(const FlakeSource& field, const Shot& shot, SnowType type,
                             const cv::Mat1f& depth_m, const Illumination& illumination) {
  const std::optional<Eigen::Array3f> colour = illumination.one_colour();
  cv::Mat3f light(depth_m.size(), cv::Vec3f());
  for (int pass = 0; pass < (colour ? 1 : 3); ++pass) {
    FlakeLayer layer(depth_m);
    draw_flakes(field, shot, type, layer, [&](FlakeBatch& batch) {
      for (int i = 0; i < batch.count; ++i) {
        const Eigen::Array3f lit =
            illumination.on_flake({batch.position_m[0][i], batch.position_m[1][i], batch.position_m[2][i]});
        batch.brightness[i] = 1 + batch.brightness[i] * (colour ? lit.sum() / colour->sum() : lit[pass]);
      }
    });
    const cv::Vec3f tint = colour ? cv::Vec3f(colour->data()) : cv::Vec3f(cv::Matx33f::eye().row(pass).val);
    for (int y = 0; y < light.rows; ++y) {
      for (int x = 0; x < light.cols; ++x) light(y, x) += layer.row(y).excess[x] * tint;
    }
  }
  return light;
}

}  // namespace whiteout
