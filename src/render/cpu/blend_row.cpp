#include "render/cpu/blend_row.h"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/blend_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// exp(-x) for x >= 0, to a relative 4e-6 and never under 1e-35. Cheaper than Highway's Exp, which
// is exact to the last bit.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> decay(Tag tag, hn::Vec<Tag> x) {
  const auto power = hn::Min(x, hn::Set(tag, 80)) * hn::Set(tag, -std::numbers::log2e_v<float>);
  const auto whole = hn::NearestInt(power);
  const auto rest = (power - hn::ConvertTo(tag, whole)) * hn::Set(tag, std::numbers::ln2_v<float>);
  auto series = hn::Set(tag, 1.0F / 120);
  for (const float term : {1.0F / 24, 1.0F / 6, 0.5F, 1.0F, 1.0F}) {
    series = hn::MulAdd(series, rest, hn::Set(tag, term));
  }
  return hn::BitCast(tag, hn::BitCast(hn::RebindToSigned<Tag>(), series) + hn::ShiftLeft<23>(whole));
}

void blend_row(const Air& air, const FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance) {
  const hn::CappedTag<float, FlakeLayer::kPadding> tag;
  const FlakeLayer::Row row = layer.row(y);
  const auto slope_y = static_cast<float>((y - air.camera.cy) / air.camera.fy);
  const auto off_axis = hn::Set(tag, 1 + slope_y * slope_y);
  const auto centre = hn::Set(tag, static_cast<float>(air.camera.cx));
  const auto per_pixel = hn::Set(tag, static_cast<float>(1 / air.camera.fx));
  const auto one = hn::Set(tag, 1);
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const float* const fog_depths_m = air.fog_depth_m.empty() ? nullptr : air.fog_depth_m[y];
  const float* const gains = air.airlight_gain.empty() ? nullptr : air.airlight_gain[y];
  const auto columns = hn::Iota(tag, 0);

  for (int x = 0; x < layer.size().width; x += lanes) {
    const auto slope_x = (columns + hn::Set(tag, static_cast<float>(x)) - centre) * per_pixel;
    const auto range_per_depth = hn::Sqrt(hn::MulAdd(slope_x, slope_x, off_axis));
    // Finite, because the sky's depth times no extinction must be 0.
    const auto depth = hn::Min(hn::LoadU(tag, row.depth_m + x), hn::Set(tag, 1e18F));
    const auto fog_depth = fog_depths_m != nullptr ? hn::LoadU(tag, fog_depths_m + x) : depth;
    const auto gain = gains != nullptr ? hn::LoadU(tag, gains + x) : one;

    auto snow = hn::Zero(tag);
    for (const auto [slope, offset] : air.snow_lines) {
      snow = hn::Max(snow, hn::MulAdd(depth, hn::Set(tag, slope), hn::Set(tag, offset)));
    }
    const auto open = one - hn::LoadU(tag, row.cover + x);
    auto lit = one;
    if (layer.has_flakes()) {
      const auto flake_range =
          hn::LoadU(tag, row.range_m + x) / hn::Max(hn::LoadU(tag, row.cover + x), hn::Set(tag, 1e-6F));
      lit = hn::MulAdd(hn::LoadU(tag, row.excess + x),
                       decay(tag, flake_range * hn::Set(tag, air.fog_per_m[1])), one);
    }

    for (int c = 0; c < air.channels; ++c) {
      const auto t =
          decay(tag, hn::MulAdd(fog_depth, hn::Set(tag, air.fog_per_m[c]), snow) * range_per_depth);
      const auto airlight = hn::Set(tag, air.airlight[c]) * gain;
      const auto contrast = hn::LoadU(tag, rgb[c] + x) - airlight;
      hn::StoreU(hn::MulAdd(contrast, t * open, airlight * lit), tag, rgb[c] + x);
      if (c == air.channels / 2) hn::StoreU(t, tag, transmittance + x);
    }
  }
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(blend_row);

void blend_row(const Air& air, const FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance) {
  HWY_DYNAMIC_DISPATCH(blend_row)(air, layer, y, rgb, transmittance);
}

}  // namespace whiteout
#endif
