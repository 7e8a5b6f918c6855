#include "surfaces/light/relight.h"

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

// A wall faces half sky and half ground, whose albedo snow takes from 0.15 to 0.8.
constexpr float kSnowBounceStops = 0.6F;
constexpr Smoothstep kSnowClosesCm{0, 3};

// A pixel's albedo is its light over what lit it. The sun is redder than the sky.
WHITEOUT_WIDE_LOOPS void take_out_sun(int width, SkyLight light, SurfaceRow in, float* __restrict reds,
                                      float* __restrict greens, float* __restrict blues) {
  constexpr Smoothstep kClipped{0.7F, 0.98F};
  constexpr Smoothstep kPale{0.15F, 0.6F};
  constexpr Smoothstep kNoPaintOrPlant{0.9F, 0.25F};  // by the spread of the channels over their mean
  constexpr float kOfBlueSpread = 0.4F;               // shade can be far bluer than that
  constexpr Smoothstep kBlue{0, 0.3F};
  constexpr float kOfMirroredSky = 0.8F;  // a pale blue is mostly that
  constexpr float kKeptOfSunsColour = 0.15F;
  constexpr float kKeptUnderCloud = 0.85F;  // a camera that meters a grey day mutes colours
  constexpr float kBrightestOfCloud = 0.9F;
  const float per_brightest =
      1 / (kBrightestOfCloud * luminance(light.cloud[0], light.cloud[1], light.cloud[2]) + kFlare);
  const float warmth_per_stop = light.sun_warmth * std::numbers::ln2_v<float> / 2;
  for (int x = 0; x < width; ++x) {
    const float stops = light.overcast * stops_of_sunlight(in.sunlight[x]);
    // Clipping has taken the colour of the camera and of the sun out of white, and adds false ones of its
    // own.
    const float burnt = kClipped(wide::max(reds[x], greens[x])) * kPale(wide::min(blues[x], reds[x]));
    const float balance = lerp(1, light.balance, light.overcast * (1 - burnt));
    const float warm = warmth_per_stop * stops * (1 - burnt);
    // Black shade on the ground is lifted with the flare in which its light was measured.
    const float flare = kFlare * light.overcast * light.sunniness * as_share(in.ground[x]);
    const float red = (balance * reds[x] + flare) * (1 - warm);
    const float green = greens[x] + flare;
    const float blue = (balance * blues[x] + flare) * (1 + warm);

    const float grey = luminance(red, green, blue);
    const float peak = wide::max(red, wide::max(green, blue));
    const float spread = (wide::max(wide::max(red, green), lerp(green, blue, kOfBlueSpread)) -
                          wide::min(lerp(green, red, kOfBlueSpread), wide::min(green, blue))) /
                         (grey + kFlare);
    const float suns =
        wide::max(burnt, light.sunniness *
                             wide::max(in.paving[x], kOfMirroredSky * kBlue((blue - red) / (grey + kFlare))) *
                             kNoPaintOrPlant(spread));
    const float colour = lerp(1, lerp(kKeptUnderCloud, kKeptOfSunsColour, suns), light.overcast);
    const float shaded = wide::exp2(light.overcast * light.bounce_stops * (1 - in.paving[x]) - stops);
    const float bright = shaded * lerp(grey, peak, colour) * per_brightest;
    const float shoulder = 1 / std::sqrt(std::sqrt(1 + bright * bright * bright * bright));
    const float gain = shaded * lerp(1, shoulder, light.overcast);
    reds[x] = gain * lerp(grey, red, colour);
    greens[x] = gain * lerp(grey, green, colour);
    blues[x] = gain * lerp(grey, blue, colour);
  }
}

WHITEOUT_WIDE_LOOPS void fade(int width, float dormancy, const float* foliage, float* __restrict reds,
                              float* __restrict greens, float* __restrict blues) {
  constexpr Smoothstep kAmongLeaves{0, 0.5F};
  constexpr Smoothstep kNotBlue{-0.25F, 0.05F};  // the mask is coarser than a leaf
  constexpr float kDryAlbedo = 0.88F;
  constexpr float kLeastStraw = 0.06F;
  constexpr float kStrawOfGreen = 0.25F;
  constexpr std::array kStraw{0.7F, -0.1F, -1.1F};
  for (int x = 0; x < width; ++x) {
    const float grey = luminance(reds[x], greens[x], blues[x]);
    const float greenness = greens[x] - blues[x];
    const float faded = dormancy * kAmongLeaves(foliage[x]) * kNotBlue(greenness / (grey + kFlare));
    const float straw = kLeastStraw * grey + kStrawOfGreen * wide::max(0, greenness);
    reds[x] = lerp(reds[x], kDryAlbedo * grey + kStraw[0] * straw, faded);
    greens[x] = lerp(greens[x], kDryAlbedo * grey + kStraw[1] * straw, faded);
    blues[x] = lerp(blues[x], kDryAlbedo * grey + kStraw[2] * straw, faded);
  }
}

}  // namespace

SkyLight::SkyLight(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather)
    : cloud(linear_of_levels(weather.airlight.value_or(scene.airlight))),
      day(dayness(weather.airlight.value_or(scene.airlight))),
      overcast(static_cast<float>(weather.overcast) * day),
      sunniness(surfaces.sunniness),
      sun_warmth(surfaces.sun_warmth),
      bounce_stops(kSnowBounceStops * kSnowClosesCm(static_cast<float>(weather.cover.depth_cm))),
      balance(1 / surfaces.tint) {}

void relight(int width, const SkyLight& light, const SurfaceRow& surfaces, const PlanarRow& colour) {
  if (light.overcast > 0) take_out_sun(width, light, surfaces, colour[0], colour[1], colour[2]);
}

void fade_leaves(int width, float dormancy, const float* foliage, const PlanarRow& colour) {
  if (dormancy > 0) fade(width, dormancy, foliage, colour[0], colour[1], colour[2]);
}

}  // namespace whiteout
