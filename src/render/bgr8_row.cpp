#include "render/bgr8_row.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/bgr8_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Ints = hn::RebindToSigned<Floats>;
using FewBytes = hn::Rebind<std::uint8_t, Floats>;
using Bytes = hn::CappedTag<std::uint8_t, 32>;
using Float = hn::Vec<Floats>;

HWY_INLINE Float all(float value) { return hn::Set(Floats(), value); }

// The highest power comes first.
template <typename... Terms>
HWY_INLINE Float polynomial(Float x, float highest, Terms... terms) {
  Float sum = all(highest);
  ((sum = hn::MulAdd(sum, x, all(terms))), ...);
  return sum;
}

// The loops below are apart because short ones overlap better in the processor.
constexpr int kStretch = 512;

int decode_bgr8(const std::uint8_t* pixels, int width, bool is_linear, const std::array<float*, 3>& rgb) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  const auto whole = static_cast<int>(hn::Lanes(Bytes()));
  const int done = width / whole * whole;
  alignas(64) std::array<std::array<std::uint8_t, kStretch>, 3> levels;
  for (int left = 0; left < done; left += kStretch) {
    const int count = std::min(kStretch, done - left);
    for (int i = 0; i < count; i += whole) {
      hn::Vec<Bytes> blue;
      hn::Vec<Bytes> green;
      hn::Vec<Bytes> red;
      hn::LoadInterleaved3(Bytes(), pixels + std::ptrdiff_t{3} * (left + i), blue, green, red);
      hn::Store(red, Bytes(), &levels[0][i]);
      hn::Store(green, Bytes(), &levels[1][i]);
      hn::Store(blue, Bytes(), &levels[2][i]);
    }
    for (int c = 0; c < 3; ++c) {
      float* const values = rgb[c] + left;
      for (int i = 0; i < count; i += lanes) {
        Float value = hn::ConvertTo(Floats(), hn::PromoteTo(Ints(), hn::Load(FewBytes(), &levels[c][i]))) *
                      all(1.0F / 255);
        if (is_linear) {
          value = hn::IfThenElse(value > all(0.04045F),
                                 polynomial(value, -0.075291425F, 0.28621058F, -0.49925738F, 0.74993999F,
                                            0.50352837F, 0.033938716F, 0.00089016558F),
                                 value * all(1 / 12.92F));
        }
        hn::StoreU(value, Floats(), values + i);
      }
    }
  }
  return done;
}

int encode_bgr8(const std::array<float*, 3>& rgb, int width, bool is_linear, std::uint8_t* pixels) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  const auto whole = static_cast<int>(hn::Lanes(Bytes()));
  const int done = width / whole * whole;
  alignas(64) std::array<std::array<std::uint8_t, kStretch>, 3> levels;
  alignas(64) std::array<float, kStretch> roots;
  for (int left = 0; left < done; left += kStretch) {
    const int count = std::min(kStretch, done - left);
    for (int c = 0; c < 3; ++c) {
      const float* const values = rgb[c] + left;
      for (int i = 0; i < count && is_linear; i += lanes)
        hn::Store(hn::Sqrt(hn::Clamp(hn::LoadU(Floats(), values + i), all(0), all(1))), Floats(), &roots[i]);
      for (int i = 0; i < count; i += lanes) {
        Float value = hn::LoadU(Floats(), values + i);
        if (is_linear) {
          value =
              hn::IfThenElse(value > all(0.0031308F),
                             polynomial(hn::Load(Floats(), &roots[i]), 1.8432776F, -7.5550264F, 12.839977F,
                                        -11.80999F, 6.527322F, -2.4256203F, 1.6239152F, -0.043783006F),
                             value * all(12.92F));
        } else {
          value = hn::Min(value, all(1));
        }
        hn::Store(hn::DemoteTo(FewBytes(), hn::NearestInt(value * all(255))), FewBytes(), &levels[c][i]);
      }
    }
    for (int i = 0; i < count; i += whole) {
      hn::StoreInterleaved3(hn::Load(Bytes(), &levels[2][i]), hn::Load(Bytes(), &levels[1][i]),
                            hn::Load(Bytes(), &levels[0][i]), Bytes(),
                            pixels + std::ptrdiff_t{3} * (left + i));
    }
  }
  return done;
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(decode_bgr8);
HWY_EXPORT(encode_bgr8);

int decode_bgr8(const std::uint8_t* pixels, int width, bool is_linear, const std::array<float*, 3>& rgb) {
  return HWY_DYNAMIC_DISPATCH(decode_bgr8)(pixels, width, is_linear, rgb);
}

int encode_bgr8(const std::array<float*, 3>& rgb, int width, bool is_linear, std::uint8_t* pixels) {
  return HWY_DYNAMIC_DISPATCH(encode_bgr8)(rgb, width, is_linear, pixels);
}

}  // namespace whiteout
#endif
