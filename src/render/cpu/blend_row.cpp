#include "render/cpu/blend_row.h"

#include <algorithm>
#include <numbers>

#include "core/wide_loops.h"
#include "surfaces/scratch_rows.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/blend_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, FlakeLayer::kPadding / 2>;
using Float = hn::Vec<Floats>;

HWY_INLINE Float all(float value) { return hn::Set(Floats(), value); }
HWY_INLINE Float load(const float* from) { return hn::LoadU(Floats(), from); }

constexpr float kHalvings = -std::numbers::log2e_v<float>;  // from an optical depth to a power of two

// 2^x for x <= 0, to a relative 4e-6 and never under 1e-35. Cheaper than Highway's Exp, which is exact to the
// last bit.
HWY_INLINE Float two_to(Float power) {
  const hn::RebindToSigned<Floats> ints;
  power = hn::Max(power, all(-115));
  const Float whole = power + all(0x1.8p23F);  // rounded, into the lowest bits
  const Float rest = power - (whole - all(0x1.8p23F));
  const auto [a, b, c, d, e] = wide::kTwoToTerms;
  Float series = all(a);
  for (const float term : {b, c, d, e}) series = hn::MulAdd(series, rest, all(term));
  return hn::BitCast(Floats(), hn::BitCast(ints, series) + hn::ShiftLeft<23>(hn::BitCast(ints, whole)));
}

// Finite, because the sky's depth times no extinction must be 0.
HWY_INLINE Float load_depth(const float* from) { return hn::Min(load(from), all(1e18F)); }

// Short loops over a stretch that stays in the first-level cache: the processor overlaps their rounds.
constexpr int kStretch = 256;
using Stretch = std::array<float, kStretch>;

// The way of each pixel's light, as powers of two: through fog of unit extinction, and through undrawn snow.
HWY_INLINE void measure_air(const Air& air, const float* depth_m, int y, cv::Range columns, Stretch& fog,
                            Stretch& snow) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  const auto slope_y = static_cast<float>((y - air.camera.cy) / air.camera.fy);
  const Float per_pixel = all(static_cast<float>(1 / air.camera.fx));
  const Float centred = hn::Iota(Floats(), 0) - all(static_cast<float>(air.camera.cx));
  const float* const fog_depth_m = air.fog_depth_m.empty() ? depth_m : air.fog_depth_m[y];
  const std::span lines(air.snow_lines);
  for (int x = columns.start; x < columns.end; x += 2 * lanes) {
    const Float first = load_depth(depth_m + x);
    const Float second = load_depth(depth_m + x + lanes);
    Float over_first = all(0);
    Float over_second = all(0);
    for (const auto [slope, offset] : lines) {
      over_first = hn::Max(over_first, hn::MulAdd(first, all(slope), all(offset)));
      over_second = hn::Max(over_second, hn::MulAdd(second, all(slope), all(offset)));
    }
    const auto store = [&](int at, Float over) HWY_ATTR {
      const Float slope_x = (centred + all(static_cast<float>(at))) * per_pixel;
      const Float per_depth =
          hn::Sqrt(hn::MulAdd(slope_x, slope_x, all(1 + slope_y * slope_y))) * all(kHalvings);
      hn::Store(load_depth(fog_depth_m + at) * per_depth, Floats(), &fog[at - columns.start]);
      hn::Store(over * per_depth, Floats(), &snow[at - columns.start]);
    };
    store(x, over_first);
    store(x + lanes, over_second);
  }
}

}  // namespace

void blend_row(const Air& air, const FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance) {
  const Floats tag;
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const FlakeLayer::Row row = layer.row(y);
  const ScratchRows<1> gain_row(layer.padded_width());
  const float* const gains = air.airlight_gain.empty() ? nullptr : gain_row[0];
  if (gains != nullptr) air.gains_of_row(y, gain_row.span(0));
  const bool is_plain = gains == nullptr && !layer.has_flakes();
  alignas(64) Stretch fog;
  alignas(64) Stretch snow;
  alignas(64) Stretch lit;  // the airlight's factor, with the flakes' excess
  alignas(64) Stretch passed;
  for (int left = 0; left < layer.size().width; left += kStretch) {
    const int count = std::min(kStretch, layer.size().width - left);
    measure_air(air, row.depth_m, y, {left, left + count}, fog, snow);
    const float fog_per_m = air.fog_per_m[1];
    for (int i = 0; i < count && !is_plain; i += lanes) {
      Float excess = load(row.excess + left + i);
      if (fog_per_m > 0 && layer.has_flakes()) {
        const Float range_m = load(row.range_m + left + i) / hn::Max(load(row.cover + left + i), all(1e-6F));
        excess = excess * two_to(range_m * all(fog_per_m * kHalvings));
      }
      hn::Store(all(1) + excess, tag, &lit[i]);
    }
    for (int c = 0; c < air.channels; ++c) {
      if (c == 0 || air.fog_per_m[c] != air.fog_per_m[c - 1]) {
        const Float extinction = all(air.fog_per_m[c]);
        for (int i = 0; i < count; i += lanes)
          hn::Store(two_to(hn::MulAdd(hn::Load(tag, &fog[i]), extinction, hn::Load(tag, &snow[i]))), tag,
                    &passed[i]);
      }
      if (c == air.channels / 2 && transmittance != nullptr)
        std::copy_n(passed.begin(), count, transmittance + left);
      float* const values = rgb[c] + left;
      const Float at_horizon = all(air.airlight[c]);
      if (is_plain) {
        for (int i = 0; i < count; i += lanes)
          hn::StoreU(hn::MulAdd(load(values + i) - at_horizon, hn::Load(tag, &passed[i]), at_horizon), tag,
                     values + i);
        continue;
      }
      for (int i = 0; i < count; i += lanes) {
        const Float airlight = gains != nullptr ? at_horizon * load(gains + left + i) : at_horizon;
        const Float open = hn::Load(tag, &passed[i]) * (all(1) - load(row.cover + left + i));
        hn::StoreU(hn::MulAdd(load(values + i) - airlight, open, airlight * hn::Load(tag, &lit[i])), tag,
                   values + i);
      }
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
