#include "render/cpu/bgr8_row.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/bgr8_row.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Ints = hn::RebindToSigned<Floats>;
using Bytes = hn::Rebind<std::uint8_t, Floats>;

int decode_bgr8(const std::uint8_t* pixels, int width, const float* value_of_level,
                const std::array<float*, 3>& rgb) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  int x = 0;
  for (; x + lanes <= width; x += lanes) {
    hn::Vec<Bytes> blue;
    hn::Vec<Bytes> green;
    hn::Vec<Bytes> red;
    hn::LoadInterleaved3(Bytes(), pixels + std::ptrdiff_t{3} * x, blue, green, red);
    hn::StoreU(hn::GatherIndex(Floats(), value_of_level, hn::PromoteTo(Ints(), red)), Floats(), rgb[0] + x);
    hn::StoreU(hn::GatherIndex(Floats(), value_of_level, hn::PromoteTo(Ints(), green)), Floats(), rgb[1] + x);
    hn::StoreU(hn::GatherIndex(Floats(), value_of_level, hn::PromoteTo(Ints(), blue)), Floats(), rgb[2] + x);
  }
  return x;
}

HWY_INLINE hn::Vec<Bytes> to_bytes(const float* values, const std::uint8_t* byte_of_step) {
  const auto value = hn::Clamp(hn::LoadU(Floats(), values), hn::Zero(Floats()), hn::Set(Floats(), 1));
  const auto step = hn::NearestInt(value * hn::Set(Floats(), kEncodeSteps));
  const auto word = hn::GatherOffset(Ints(), reinterpret_cast<const std::int32_t*>(byte_of_step), step);
  return hn::DemoteTo(Bytes(), word & hn::Set(Ints(), 0xff));
}

int encode_bgr8(const std::array<float*, 3>& rgb, int width, const std::uint8_t* byte_of_step,
                std::uint8_t* pixels) {
  const auto lanes = static_cast<int>(hn::Lanes(Floats()));
  int x = 0;
  for (; x + lanes <= width; x += lanes) {
    hn::StoreInterleaved3(to_bytes(rgb[2] + x, byte_of_step), to_bytes(rgb[1] + x, byte_of_step),
                          to_bytes(rgb[0] + x, byte_of_step), Bytes(), pixels + std::ptrdiff_t{3} * x);
  }
  return x;
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(decode_bgr8);
HWY_EXPORT(encode_bgr8);

int decode_bgr8(const std::uint8_t* pixels, int width, const float* value_of_level,
                const std::array<float*, 3>& rgb) {
  return HWY_DYNAMIC_DISPATCH(decode_bgr8)(pixels, width, value_of_level, rgb);
}

int encode_bgr8(const std::array<float*, 3>& rgb, int width, const std::uint8_t* byte_of_step,
                std::uint8_t* pixels) {
  return HWY_DYNAMIC_DISPATCH(encode_bgr8)(rgb, width, byte_of_step, pixels);
}

}  // namespace whiteout
#endif
