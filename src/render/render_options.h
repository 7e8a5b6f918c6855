#pragma once

#include <array>
#include <optional>

namespace whiteout {

enum class Backend { kCpu, kGl };
constexpr auto names_of(Backend /*tag*/) { return std::array{"cpu", "gl"}; }

// Quads that tumble, as in von Bernuth 2019; or the snowplow report's, which face the camera and fade
// outwards.
enum class FlakeSprite { kQuads, kGaussian };
constexpr auto names_of(FlakeSprite /*tag*/) { return std::array{"quads", "gaussian"}; }

enum class FlakeBlend { kSorted, kAdditive };
constexpr auto names_of(FlakeBlend /*tag*/) { return std::array{"sorted", "additive"}; }

// All but the back end are for gl.
struct RenderOptions {
  Backend backend = Backend::kCpu;
  std::optional<int> device;  // EGL's number for it; none: the first GPU, else software
  int subframes = 30;         // 1 to 1000
  int supersample = 2;        // along each axis, 1 to 4
  FlakeSprite sprite = FlakeSprite::kQuads;
  FlakeBlend flake_blend = FlakeBlend::kSorted;
  double bloom = 0;              // the share of the light over the threshold that is spread, 0 to 10
  double bloom_threshold = 0.8;  // linear, where white is 1; 0 to 100
  std::optional<double>
      tone_exposure;  // k in 1 - exp(-k light), 0.01 to 100; none: light is clipped at white

  // Throws UsageError, also if the back end would ignore an option that changes the look.
  void check() const;
  // Whether it changes an image that has no weather.
  [[nodiscard]] bool has_effects() const { return bloom > 0 || tone_exposure; }
};

}  // namespace whiteout
