#include "weather/daylight.h"

#include <cmath>

#include "core/numeric.h"
#include "weather/fog.h"

namespace whiteout {

float dayness(const Rgb& airlight) {
  constexpr float kNightLevel = 60;
  constexpr float kDayLevel = 140;
  return smoothstep(kNightLevel, kDayLevel, static_cast<float>(luminance(airlight)));
}

// Planck's law, at the same luminance.
Rgb DaylightOptions::gain() const {
  if (!temperature_k) return {share, share, share};
  constexpr double kSecondConstantNmK = 1.4388e7;
  constexpr double kWhiteK = 6500;
  Rgb gains{};
  for (int c = 0; c < 3; ++c) {
    const double kelvins = kSecondConstantNmK / kWavelengthsNm[c];
    gains[c] = std::expm1(kelvins / kWhiteK) / std::expm1(kelvins / *temperature_k);
  }
  const double scale = share / luminance(gains);
  return {scale * gains[0], scale * gains[1], scale * gains[2]};
}

// Droplets scatter forwards, so the airlight is the brightness of what lies behind it, blurred: the cloud
// above the horizon, and the ground below.
float DaylightOptions::airlight_at(float rise) const {
  constexpr float kBlur = 0.12F;  // about the half width of a fog's phase function
  const auto unscaled = [this](float at) {
    const float length = std::sqrt(at * at + kBlur * kBlur);
    const float sky = 0.5F + 0.5F * at / length;
    return (1 + static_cast<float>(gradient) * (at + length)) *
           (sky + (1 - sky) * static_cast<float>(ground));
  };
  return unscaled(rise) / unscaled(0);
}

}  // namespace whiteout
