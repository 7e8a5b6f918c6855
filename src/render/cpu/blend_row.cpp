#include "render/cpu/blend_row.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/blend_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "render/cpu/decay-inl.h"

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

void blend_row(const BlendParameters& blend, FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance) {
  const hn::CappedTag<float, FlakeLayer::kPadding> tag;
  const FlakeLayer::Row row = layer.row(y);
  const auto slope_y = static_cast<float>((y - blend.camera.cy) / blend.camera.fy);
  const auto off_axis = hn::Set(tag, 1 + slope_y * slope_y);
  const auto centre = hn::Set(tag, static_cast<float>(blend.camera.cx));
  const auto per_pixel = hn::Set(tag, static_cast<float>(1 / blend.camera.fx));
  const auto one = hn::Set(tag, 1);
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const auto columns = hn::Iota(tag, 0);

  for (int x = 0; x < layer.size().width; x += lanes) {
    const auto slope_x = (columns + hn::Set(tag, static_cast<float>(x)) - centre) * per_pixel;
    const auto range_per_depth = hn::Sqrt(hn::MulAdd(slope_x, slope_x, off_axis));
    // Finite, because the sky's depth times no extinction must be 0.
    const auto depth = hn::Min(hn::LoadU(tag, row.depth_m + x), hn::Set(tag, 1e18F));

    auto snow = hn::Zero(tag);
    for (const auto [slope, offset] : blend.snow_lines) {
      snow = hn::Max(snow, hn::MulAdd(depth, hn::Set(tag, slope), hn::Set(tag, offset)));
    }
    const auto open = one - hn::LoadU(tag, row.cover + x);
    const auto lit = one + hn::LoadU(tag, row.excess + x);

    for (int c = 0; c < blend.channels; ++c) {
      const auto t = decay(tag, hn::MulAdd(depth, hn::Set(tag, blend.fog_per_m[c]), snow) * range_per_depth);
      const auto airlight = hn::Set(tag, blend.airlight[c]);
      const auto contrast = hn::LoadU(tag, rgb[c] + x) - airlight;
      hn::StoreU(hn::MulAdd(contrast, t * open, airlight * lit), tag, rgb[c] + x);
      if (c == blend.channels / 2) hn::StoreU(t, tag, transmittance + x);
    }
  }
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(blend_row);

void blend_row(const BlendParameters& blend, FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance) {
  HWY_DYNAMIC_DISPATCH(blend_row)(blend, layer, y, rgb, transmittance);
}

}  // namespace whiteout
#endif
