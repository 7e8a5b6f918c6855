// The part of sprite.h that is compiled for each instruction set.
#include "render/cpu/sprite.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/sprite_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// No fused multiply-add, so that all instruction sets decide the depth test alike.
HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 8>;
using Ints = hn::RebindToSigned<Floats>;
using Float = hn::Vec<Floats>;

HWY_INLINE Float all(float value) { return hn::Set(Floats(), value); }
HWY_INLINE Float between(Float from, Float to, Float share) { return from + share * (to - from); }

HWY_INLINE void move_towards(float value, Float alpha, float* pixels) {
  hn::StoreU(between(hn::LoadU(Floats(), pixels), all(value), alpha), Floats(), pixels);
}

void draw_sprite(const Sprite& sprite, cv::Range rows, FlakeLayer& layer) {
  const Floats tag;
  const float* const sums = sprite.sums[0];
  const int stride = sprite.sums.cols;
  const auto texels = static_cast<float>(stride - 1);
  const cv::Point2f step = sprite.direction / sprite.texel_px;
  // At rest the window is one texel, which makes the lookup bilinear.
  const float path = sprite.length_px / sprite.texel_px;
  const float window = std::sqrt(path * path + 1);
  const Float gain = all(sprite.time_share / window);
  const Float per_window = all(1 / window);
  const Float last_texel = all(texels - 1e-3F);
  const bool is_level = std::abs(step.y) <= 1e-4F;
  const float run = is_level ? 0 : step.x / step.y;
  const float half_span = is_level ? 1e9F : (texels + 1) / 2 / std::abs(step.y);

  for (int y = std::max(rows.start, sprite.box.y); y < std::min(rows.end, sprite.box.br().y); ++y) {
    const FlakeLayer::Row row = layer.row(y);
    const float dy = static_cast<float>(y) - sprite.from.y;
    const float middle = sprite.from.x + dy * run;
    const float left = std::max(static_cast<float>(sprite.box.x), middle - half_span);
    const float right = std::min(static_cast<float>(sprite.box.br().x - 1), middle + half_span);
    if (left > right) continue;
    for (int x = cvCeil(left); x <= cvFloor(right); x += static_cast<int>(hn::Lanes(tag))) {
      const Float columns = hn::Iota(tag, 0) + all(static_cast<float>(x));
      const Float dx = columns - all(sprite.from.x);
      const Float across = all(dy * step.x) - dx * all(step.y) + all((texels + 1) / 2);
      const Float along = dx * all(step.x) + all(dy * step.y) - all(path / 2);
      const Float time = all(0.5F) + hn::Clamp(along * per_window, all(-0.5F), all(0.5F));
      const Float inverse_depth = between(all(sprite.inverse_depth_from), all(sprite.inverse_depth_to), time);
      const auto shows =
          hn::And(hn::And(hn::And(across > all(0), across < all(texels + 1)),
                          hn::And(hn::Abs(along) <= all((window + texels) / 2), columns <= all(right))),
                  inverse_depth * hn::LoadU(tag, row.depth_m + x) > all(1));
      if (hn::AllFalse(tag, shows)) continue;

      const Float line = hn::Floor(hn::IfThenElseZero(shows, across));
      const Float first = line * all(static_cast<float>(stride));
      // Along most of a long path the window holds the whole silhouette, and only the totals are needed.
      const auto sum_to = [&](Float at) HWY_ATTR {
        if (hn::AllTrue(tag, at <= all(0))) return all(0);
        const auto on_lines = [&](Float texel) HWY_ATTR {
          const auto index = hn::ConvertTo(Ints(), first + texel);
          return between(hn::GatherIndex(tag, sums, index), hn::GatherIndex(tag, sums + stride, index),
                         across - line);
        };
        if (hn::AllTrue(tag, at >= all(texels))) return on_lines(all(texels));
        at = hn::Clamp(at, all(0), last_texel);
        const Float texel = hn::Floor(at);
        return between(on_lines(texel), on_lines(texel + all(1)), at - texel);
      };
      const Float alpha = hn::IfThenElseZero(shows, gain * (sum_to(along + all((texels + window) / 2)) -
                                                            sum_to(along + all((texels - window) / 2))));
      move_towards(1, alpha, row.cover + x);
      move_towards(sprite.excess, alpha, row.excess + x);
      move_towards(sprite.range_m, alpha, row.range_m + x);
    }
  }
}

}  // namespace

void draw_sprites(std::span<const Sprite> sprites, cv::Range rows, FlakeLayer& layer) {
  for (const Sprite& sprite : sprites) {
    if (sprite.box.y < rows.end && sprite.box.br().y > rows.start) draw_sprite(sprite, rows, layer);
  }
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(draw_sprites);

void draw_sprites(std::span<const Sprite> sprites, cv::Range rows, FlakeLayer& layer) {
  HWY_DYNAMIC_DISPATCH(draw_sprites)(sprites, rows, layer);
}

}  // namespace whiteout
#endif
