#include "weather/flake_batch.h"

#include <numbers>

#include "weather/snowfall.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "weather/flake_batch.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// No fused multiply-add here: it rounds differently, and only some instruction sets have it.
HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kFlakesPerCell>;
using Words = hn::RebindToUnsigned<Floats>;
using Ints = hn::RebindToSigned<Floats>;
using Float = hn::Vec<Floats>;
using Word = hn::Vec<Words>;

HWY_INLINE Float all(float value) { return hn::Set(Floats(), value); }
HWY_INLINE Word word(std::uint32_t value) { return hn::Set(Words(), value); }

// MurmurHash3's finaliser.
HWY_INLINE Word scramble(Word x) {
  x = (x ^ hn::ShiftRight<16>(x)) * word(0x85ebca6bU);
  x = (x ^ hn::ShiftRight<13>(x)) * word(0xc2b2ae35U);
  return x ^ hn::ShiftRight<16>(x);
}

template <int kFirst, int kCount>
HWY_INLINE Word bits(Word x) {
  return hn::ShiftRight<kFirst>(x) & word((1U << kCount) - 1);
}

// Some bits of x as a number in (0, 1).
template <int kFirst, int kCount>
HWY_INLINE Float unit(Word x) {
  const Float whole = hn::ConvertTo(Floats(), hn::BitCast(Ints(), bits<kFirst, kCount>(x)));
  return (whole + all(0.5F)) * all(1.0F / (1U << kCount));
}

// The sine of an angle in 2^-32 turns, to 0.001.
HWY_INLINE Float sine(Word angle) {
  const Float x = hn::ConvertTo(Floats(), hn::BitCast(Ints(), angle)) * all(0x1p-31F);
  const Float parabola = all(4) * x * (all(1) - hn::Abs(x));
  return parabola * (all(0.775F) + all(0.225F) * hn::Abs(parabola));
}

HWY_INLINE Float dot(const std::array<float, 3>& row, Float x, Float y, Float z) {
  return all(row[0]) * x + all(row[1]) * y + all(row[2]) * z;
}

}  // namespace

void append_cell(const CellKernelInput& input, std::uint64_t cell_key, const std::array<float, 3>& corner_m,
                 FlakeBatch& batch) {
  const Floats floats;
  const auto low = static_cast<std::uint32_t>(cell_key);
  const auto high = static_cast<std::uint32_t>(cell_key >> 32U);
  for (std::uint32_t lane = 0; lane < kFlakesPerCell; lane += hn::Lanes(floats)) {
    const Word a = scramble(hn::Iota(Words(), lane) * word(0x9e3779b9U) + word(low));
    const Word b = scramble(a ^ word(high));
    const Word c = scramble(b + word(low));

    // Flutter is a tilted spiral of 0.5 to 1.5 turns a second. Whole numbers keep its phase exact for hours.
    const Word frequency = bits<0, 6>(c) + word(32);  // in 1/64 Hz
    const Word phase = hn::ShiftLeft<22>(hn::ShiftRight<6>(c)) + frequency * word(input.clock);
    const Float sin = sine(phase);
    const Float cos = sine(phase + word(1U << 30U));
    const Float speed = all(input.turbulence_m_per_s) * (all(0.4F) + all(1.2F) * unit<16, 5>(c));
    const Float turn_rate =
        hn::ConvertTo(floats, hn::BitCast(Ints(), frequency)) * all(std::numbers::pi_v<float> / 32);
    const Float radius = speed / turn_rate;
    const Float tilt = unit<21, 5>(c) - all(0.5F);
    const Float sense = hn::CopySign(all(1), unit<26, 1>(c) - all(0.5F));

    const Float x = all(corner_m[0]) + all(input.cell_m) * unit<0, 16>(a) + radius * cos;
    const Float y = all(corner_m[1]) + all(input.cell_m) * unit<16, 16>(a) + radius * sense * sin;
    const Float z = all(corner_m[2]) + all(input.cell_m) * unit<0, 16>(b) + radius * tilt * sin;
    const Float vx = hn::Neg(speed * sin);
    const Float vy = speed * sense * cos;
    const Float vz = speed * tilt * cos;

    const std::size_t at = batch.count + lane;
    for (int axis = 0; axis < 3; ++axis) {
      const auto& row = input.camera_from_world[axis];
      hn::Store(dot(row, x, y, z), floats, &batch.position_m[axis][at]);
      hn::Store(dot(row, vx, vy, vz) + all(input.drift_m_per_s[axis]), floats,
                &batch.velocity_m_per_s[axis][at]);
    }
    static_assert(SizeClass::kQuantiles == 1 << 6);
    hn::Store(hn::GatherIndex(floats, input.diameters_m, hn::BitCast(Ints(), bits<16, 6>(b))), floats,
              &batch.diameter_m[at]);
    hn::Store(all(0.75F) + all(0.5F) * unit<22, 10>(b), floats, &batch.brightness[at]);
    hn::Store(c, Words(), &batch.key[at]);
  }
  batch.count += kFlakesPerCell;
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(append_cell);

void append_cell(const CellKernelInput& input, std::uint64_t cell_key, const std::array<float, 3>& corner_m,
                 FlakeBatch& batch) {
  HWY_DYNAMIC_DISPATCH(append_cell)(input, cell_key, corner_m, batch);
}

}  // namespace whiteout
#endif
