// Counter-based random numbers: a value depends on its key alone, never on what was drawn before or where.
#pragma once

#include <cstdint>
#include <string_view>

namespace whiteout {

// SplitMix64's finaliser.
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31U);
}

template <typename... Integers>
constexpr std::uint64_t hash_of(Integers... parts) {
  std::uint64_t key = 0;
  ((key = mix(key + 0x9e3779b97f4a7c15ULL + static_cast<std::uint64_t>(parts))), ...);
  return key;
}

// XXH3, 64 bits.
std::uint64_t hash_bytes(std::string_view bytes);

// The stream of numbers that belongs to one key.
class Random {
 public:
  explicit constexpr Random(std::uint64_t key) : key_(mix(key)) {}

  constexpr std::uint64_t bits() { return hash_of(key_, counter_++); }
  constexpr float uniform(float low = 0, float high = 1) {
    return low + (high - low) * static_cast<float>(bits() >> 40U) * 0x1p-24F;
  }
  constexpr int below(int count) { return static_cast<int>(bits() % static_cast<std::uint64_t>(count)); }

 private:
  std::uint64_t key_;
  std::uint64_t counter_ = 0;
};

}  // namespace whiteout
