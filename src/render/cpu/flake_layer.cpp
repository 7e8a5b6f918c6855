#include "render/cpu/flake_layer.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "core/parallel.h"
#include "render/cpu/draw_flakes.h"
#include "render/row_codec.h"

namespace whiteout {

FlakeLayer::FlakeLayer(const cv::Mat1f& depth_m, bool has_flakes)
    : size_(depth_m.size()), has_flakes_(has_flakes), depth_m_(depth_m), rows_(size_.height) {
  for (int i = 0; i < 3; ++i) planes_.push_back(padded_plane({size_.width, has_flakes ? size_.height : 1}));
  if (!has_flakes)
    for (cv::Mat1f& plane : planes_) plane = 0;
  const int first_copied = std::max(0, size_.height - 1 - kPadding / size_.width);
  cv::copyMakeBorder(depth_m.rowRange(first_copied, size_.height), last_depth_rows_, 0, 0, 0, kPadding,
                     cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  for (int y = 0; y < size_.height; ++y) {
    const int own = has_flakes ? y : 0;
    rows_[y] = {planes_[0][own], planes_[1][own], planes_[2][own],
                y < first_copied ? depth_m[y] : last_depth_rows_[y - first_copied]};
  }
}

void FlakeLayer::clear(cv::Range rows) {
  for (cv::Mat1f& plane : planes_) std::fill_n(plane[rows.start], rows.size() * padded_width(), 0.0F);
}

// A layer carries one brightness, so the flakes are drawn once for each colour that is needed.
void add_flake_light(const FlakeSource& field, const Shot& shot, SnowType type, const cv::Mat1f& depth_m,
                     const Illumination& illumination, cv::Mat3f& light) {
  const std::optional<Eigen::Array3f> colour = illumination.one_colour();
  FlakeLayer layer(depth_m);
  for (int pass = 0; pass < (colour ? 1 : 3); ++pass) {
    draw_flakes(field, shot, type, layer, [&](FlakeBatch& batch) {
      const Illumination::Columns lit = illumination.on_flakes(batch.count, batch.position_m);
      for (int i = 0; i < batch.count; ++i)
        batch.brightness[i] =
            1 + batch.brightness[i] *
                    (colour ? (lit[0][i] + lit[1][i] + lit[2][i]) / colour->sum() : lit[pass][i]);
    });
    const cv::Vec3f tint = colour ? cv::Vec3f(colour->data()) : cv::Vec3f(cv::Matx33f::eye().row(pass).val);
    parallel_rows(light.rows, [&](int first, int end) {
      for (int y = first; y < end; ++y) {
        const FlakeLayer::Row row = layer.row(y);
        cv::Vec3f* const pixels = light[y];
        for (int x = 0; x < depth_m.cols; ++x)
          pixels[x] = pixels[x] * (pass == 0 ? 1 - row.cover[x] : 1) + row.excess[x] * tint;
      }
    });
  }
}

}  // namespace whiteout
