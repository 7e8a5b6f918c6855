// Included once for each instruction set, by Highway's convention.
#if defined(WHITEOUT_DECAY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WHITEOUT_DECAY_INL_H
#undef WHITEOUT_DECAY_INL_H
#else
#define WHITEOUT_DECAY_INL_H
#endif

#include <hwy/highway.h>

#include <numbers>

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

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
