#include "render/bgr8_row.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/bgr8_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Ints = hn::RebindToSigned<Floats>;
using Bytes = hn::Rebind<std::uint8_t, Floats>;
using Float = hn::Vec<Floats>;

HWY_INLINE Float all(float value) { return hn::Set(Floats(), value); }

// The highest power comes first.
template <typename... Terms>
HWY_INLINE Float polynomial(Float x, float highest, Terms... terms) {
  Float sum = all(highest);
  ((sum = hn::MulAdd(sum, x, all(terms))), ...);
  return sum;
}

HWY_INLINE Float to_values(hn::Vec<Bytes> levels, bool is_linear) {
  const Float coded = hn::ConvertTo(Floats(), hn::PromoteTo(Ints(), levels)) * all(1.0F / 255);
  if (!is_linear) return coded;
  return hn::IfThenElse(coded > all(0.04045F),
                        polynomial(coded, -0.075291425F, 0.28621058F, -0.49925738F, 0.74993999F, 0.50352837F,
                                   0.033938716F, 0.00089016558F),
                        coded * all(1 / 12.92F));
}

HWY_INLINE hn::Vec<Bytes> to_bytes(const float* values, bool is_linear) {
  Float value = hn::Clamp(hn::LoadU(Floats(), values), all(0), all(1));
  if (is_linear) {
    value = hn::IfThenElse(value > all(0.0031308F),
                           polynomial(hn::Sqrt(value), 1.8432776F, -7.5550264F, 12.839977F, -11.80999F,
                                      6.527322F, -2.4256203F, 1.6239152F, -0.043783006F),
                           value * all(12.92F));
  }
  return hn::DemoteTo(Bytes(), hn::NearestInt(value * all(255)));
}

int decode_bgr8(const std::uint8_t* pixels, int width, bool is_linear, const std::array<float*, 3>& rgb) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  int x = 0;
  for (; x + lanes <= width; x += lanes) {
    hn::Vec<Bytes> blue;
    hn::Vec<Bytes> green;
    hn::Vec<Bytes> red;
    hn::LoadInterleaved3(Bytes(), pixels + std::ptrdiff_t{3} * x, blue, green, red);
    hn::StoreU(to_values(red, is_linear), Floats(), rgb[0] + x);
    hn::StoreU(to_values(green, is_linear), Floats(), rgb[1] + x);
    hn::StoreU(to_values(blue, is_linear), Floats(), rgb[2] + x);
  }
  return x;
}

int encode_bgr8(const std::array<float*, 3>& rgb, int width, bool is_linear, std::uint8_t* pixels) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  int x = 0;
  for (; x + lanes <= width; x += lanes) {
    hn::StoreInterleaved3(to_bytes(rgb[2] + x, is_linear), to_bytes(rgb[1] + x, is_linear),
                          to_bytes(rgb[0] + x, is_linear), Bytes(), pixels + std::ptrdiff_t{3} * x);
  }
  return x;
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
