#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

// Marks a function of plain loops that the compiler vectorises. It is compiled for AVX2 and AVX-512 as well,
// and picked at run time. With contraction off, all give the same bits.
#if !defined(__x86_64__) || defined(WHITEOUT_SANITIZED)
#define WHITEOUT_WIDE_LOOPS
#elif __GNUC__ >= 12
#define WHITEOUT_WIDE_LOOPS __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define WHITEOUT_WIDE_LOOPS __attribute__((target_clones("avx2", "default")))
#endif

// GCC turns a comparison into a branch, and then gives up on the loop. These have none, and are for finite
// values.
namespace whiteout::wide {

// Eight floats that are worked on together, where the compiler makes little of a plain loop.
using Eight = float __attribute__((vector_size(32)));

// rows[i][k] and rows[k][i] change places.
[[gnu::always_inline]] inline void transpose(Eight* rows) {
  for (const auto& [i, j] : {std::pair{0, 2}, {1, 3}, {4, 6}, {5, 7}, {0, 1}, {2, 3}, {4, 5}, {6, 7}}) {
    const Eight first = rows[i];
    rows[i] = __builtin_shufflevector(first, rows[j], 0, 8, 1, 9, 4, 12, 5, 13);
    rows[j] = __builtin_shufflevector(first, rows[j], 2, 10, 3, 11, 6, 14, 7, 15);
  }
  for (int i = 0; i < 4; ++i) {
    const Eight first = rows[i];
    rows[i] = __builtin_shufflevector(first, rows[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
    rows[i + 4] = __builtin_shufflevector(first, rows[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
  }
}

inline float min(float a, float b) { return 0.5F * (a + b - std::abs(a - b)); }
inline float max(float a, float b) { return 0.5F * (a + b + std::abs(a - b)); }
inline float clamp(float low, float high, float value) {
  return 0.5F * (low + high + std::abs(value - low) - std::abs(value - high));
}
// 1 for a value that is not negative, else 0.
inline float step(float value) { return 0.5F + std::copysign(0.5F, value); }
inline float smoothstep(float from, float to, float value) {
  const float t = clamp(0, 1, (value - from) * (1 / (to - from)));
  return t * t * (3 - 2 * t);
}
// This one takes infinity too.
inline void keep_greater(int count, const float* __restrict others, float* __restrict values) {
  for (int i = 0; i < count; ++i) values[i] = others[i] > values[i] ? others[i] : values[i];
}
// A polynomial for 2^x from -0.5 to 0.5, the highest power first. It is a fit, so no term is ln 2.
// NOLINTNEXTLINE(modernize-use-std-numbers)
inline constexpr std::array kTwoToTerms{0.009582853F, 0.05590643F, 0.24024099F, 0.6931242F, 1.0F};
// exp(-x) for x from 0 to 80, to a relative 5e-6.
inline float decay(float x) {
  const float power = -std::numbers::log2e_v<float> * x;
  const float whole = power + 0x1.8p23F;  // rounded, into the lowest bits
  const float rest = power - (whole - 0x1.8p23F);
  const auto [a, b, c, d, e] = kTwoToTerms;
  const float series = (((a * rest + b) * rest + c) * rest + d) * rest + e;
  return std::bit_cast<float>(std::bit_cast<unsigned>(series) + (std::bit_cast<unsigned>(whole) << 23U));
}
// 2^x for x from -100 to 100, likewise.
inline float exp2(float x) { return decay(-std::numbers::ln2_v<float> * x); }
inline unsigned char level(float value) {
  return static_cast<unsigned char>(clamp(0.25F, 255.25F, value + 0.5F));
}

}  // namespace whiteout::wide

namespace whiteout {

// A soft threshold under a name: 0 at `from` and 1 at `to`, either way round. For finite values.
struct Smoothstep {
  float from;
  float to;

  [[gnu::always_inline]] float operator()(float value) const { return wide::smoothstep(from, to, value); }
};

}  // namespace whiteout
