#pragma once

#include <algorithm>

namespace whiteout {

// 0 at `from` and 1 at `to`, either way round, and smooth at both.
inline float ramp(float from, float to, float value) {
  const float t = std::clamp((value - from) * (1 / (to - from)), 0.0F, 1.0F);
  return t * t * (3 - 2 * t);
}

// Cheaper than std::lerp, which is exact at the ends.
inline float blend_of(float from, float to, float share) { return from + share * (to - from); }

// Between a share of 0 to 1 and one of 0 to 255.
inline unsigned char as_level(float share) {
  return static_cast<unsigned char>(std::clamp(255 * share + 0.5F, 0.0F, 255.0F));
}  // NOLINT(bugprone-incorrect-roundings)
inline float as_share(unsigned char level) { return static_cast<float>(level) * (1.0F / 255); }

}  // namespace whiteout
