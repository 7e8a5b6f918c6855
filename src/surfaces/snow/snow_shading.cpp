#include "surfaces/snow/snow_shading.h"

#include <algorithm>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"
#include "surfaces/scratch_rows.h"

namespace whiteout {
namespace {

using Paint = SnowShading::Paint;

// Of a channel. Ice absorbs red, so light that has been about in a hollow is blue. Grit makes slush brown.
[[gnu::always_inline]] inline float snow_colour(const Paint& paint, int c, float light, float slush) {
  constexpr std::array kSlushAlbedo{0.36F, 0.32F, 0.275F};  // over that of snow
  const float blue = paint.blue_hollows * static_cast<float>(c - 1) * (1 - light) * (1 - slush);
  return paint.white[c] * light * (1 + blue) * lerp(1, kSlushAlbedo[c], slush);
}

// The camera would have left sunlit snow just under white.
[[gnu::always_inline]] inline float in_photographs_light(const Paint& paint, uchar sunlight) {
  constexpr float kMostStops = 0.6F;
  return wide::exp2(wide::min(paint.sun * stops_of_sunlight(sunlight), kMostStops));
}

struct GroundSnowRow {
  const uchar* ground;
  const float* excess_m;
  const float* light;
  const float* slush;
  const float* bare;
  const float* grain;
};

// The photograph's grain stands for what is too fine for the field: snow fills dark joints first, and lies on
// the bright tips of grass.
WHITEOUT_WIDE_LOOPS void paint_ground(int width, Paint paint, GroundSnowRow in, SurfaceRow surfaces,
                                      float* __restrict reds, float* __restrict greens,
                                      float* __restrict blues, float* __restrict hidden,
                                      float* __restrict meltwater) {
  constexpr float kOpaqueM = 0.013F;
  constexpr float kJointsM = 0.007F;
  constexpr float kGrassTipsM = -0.03F;
  constexpr float kGrainInSlush = 0.5F;
  constexpr float kGrainInRuts = 1;
  for (int x = 0; x < width; ++x) {
    const float excess_m = in.excess_m[x] - in.grain[x] * lerp(kJointsM, kGrassTipsM, surfaces.foliage[x]);
    const float clear = 1 - wide::clamp(0, 1, excess_m * (1 / kOpaqueM));
    const float ground = as_share(in.ground[x]);
    const float alpha =
        ground * (1 - in.bare[x]) * (1 - kGrainInRuts * in.grain[x] * in.bare[x]) * (1 - clear * clear);
    const float sun =
        in_photographs_light(paint, surfaces.sunlight[x]) * (1 + kGrainInSlush * in.grain[x] * in.slush[x]);
    reds[x] = lerp(reds[x], sun * snow_colour(paint, 0, in.light[x], in.slush[x]), alpha);
    greens[x] = lerp(greens[x], sun * snow_colour(paint, 1, in.light[x], in.slush[x]), alpha);
    blues[x] = lerp(blues[x], sun * snow_colour(paint, 2, in.light[x], in.slush[x]), alpha);
    hidden[x] = lerp(hidden[x], 1, alpha);
    meltwater[x] = ground * wide::min(1, 2 * in.bare[x]);
  }
}

// A pixel of a crown holds many twigs, so snow takes a part of it, and most on the upper sides of boughs.
// What may be a top gets a dusting.
WHITEOUT_WIDE_LOOPS void paint_foliage(int width, Paint paint, float amount, float clings,
                                       const float* boughs, const float* tops, const float* grain,
                                       SurfaceRow surfaces, float* __restrict reds, float* __restrict greens,
                                       float* __restrict blues, float* __restrict hidden) {
  constexpr std::array kThresholdByClinging{0.0F, -0.7F};
  constexpr std::array kRangeByClinging{0.9F, 1.5F};
  constexpr float kGrainWeight = 0.25F;
  constexpr Smoothstep kDusted{0.08F, 0.5F};
  constexpr float kMostCovered = 0.85F;
  constexpr std::array kLightByCover{0.5F, 0.9F};
  constexpr float kColourLost = 0.8F;  // to snow too fine to see
  const float threshold = lerp(kThresholdByClinging[0], kThresholdByClinging[1], clings);
  const float per_range = 1 / lerp(kRangeByClinging[0], kRangeByClinging[1], clings);
  for (int x = 0; x < width; ++x) {
    const float upper =
        boughs[x] - SurfaceBuffer::kZero / SurfaceBuffer::kBoughLevels + kGrainWeight * grain[x];
    const float covered = wide::smoothstep(0, 1, (upper - threshold) * per_range);
    const float leaves = amount * surfaces.foliage[x];
    const float dusted = amount * kDusted(tops[x] * (1 + kGrainWeight * grain[x]));
    const float alpha = kMostCovered * wide::max(leaves * covered, dusted);
    const float light = lerp(kLightByCover[0], kLightByCover[1], wide::max(covered, 1 - leaves));
    const float sun = in_photographs_light(paint, surfaces.sunlight[x]);
    const float grey = luminance(reds[x], greens[x], blues[x]);
    reds[x] = lerp(lerp(reds[x], grey, kColourLost * leaves), sun * snow_colour(paint, 0, light, 0), alpha);
    greens[x] =
        lerp(lerp(greens[x], grey, kColourLost * leaves), sun * snow_colour(paint, 1, light, 0), alpha);
    blues[x] = lerp(lerp(blues[x], grey, kColourLost * leaves), sun * snow_colour(paint, 2, light, 0), alpha);
    hidden[x] = alpha;
  }
}

}  // namespace

SnowShading::SnowShading(const SnowCover& cover, const SurfaceBuffer& surfaces, const SkyLight& light,
                         const Weather& weather)
    : cover_(cover),
      surfaces_(surfaces),
      width_(cover.depth_m.cols),
      clings_(static_cast<float>(weather.cover.on_trees)) {
  constexpr float kAlbedo = 0.9F;
  constexpr float kOwnColourOfCloud = 0.6F;
  constexpr float kBlueHollows = 0.09F;              // at night the lamps' colour is not known
  constexpr std::array kContrastByDay{0.8F, 0.45F};  // snow lights its own shadows
  const float grey = luminance(light.cloud[0], light.cloud[1], light.cloud[2]);
  for (int c = 0; c < 3; ++c) paint_.white[c] = kAlbedo * lerp(grey, light.cloud[c], kOwnColourOfCloud);
  paint_.sun = (1 - light.overcast) * lerp(kContrastByDay[0], kContrastByDay[1], light.day);
  paint_.blue_hollows = kBlueHollows * light.day;
}

void SnowShading::on_foliage(int y, const SurfaceRow& surfaces, const float* grain, const PlanarRow& colour,
                             float* hidden) const {
  constexpr Smoothstep kLadenCm{0, 3};
  const ScratchRows<2> rows(width_);
  enlarge_row(surfaces_.tops, surfaces_.step, y, 1.0F / 255, rows.span(1));
  enlarge_row(surfaces_.boughs, surfaces_.step, y, 1 / SurfaceBuffer::kBoughLevels, rows.span(0));
  paint_foliage(width_, paint_, kLadenCm(static_cast<float>(cover_.options.cover.depth_cm)), clings_, rows[0],
                rows[1], grain, surfaces, colour[0], colour[1], colour[2], hidden);
}

void SnowShading::on_ground(int y, const SurfaceRow& surfaces, const float* grain, const PlanarRow& colour,
                            float* hidden, float* meltwater) const {
  const SnowField& field = cover_.field;
  const int row = y - field.first_row * surfaces_.step.y;
  if (field.lift.empty() || row < 0) return;
  const ScratchRows<4> rows(width_);
  for (int i = 0; const cv::Mat1f* plane : {&field.excess_m, &field.light, &field.slush, &field.bare})
    enlarge_row(*plane, surfaces_.step, row, 1, rows.span(i++));
  paint_ground(width_, paint_, {cover_.ground[y], rows[0], rows[1], rows[2], rows[3], grain}, surfaces,
               colour[0], colour[1], colour[2], hidden, meltwater);
}

void SnowShading::on_things(int y, const PlanarRow& colour, float* hidden) const {
  for (const auto& [x, alpha, light] : cover_.caps[y]) {
    for (int c = 0; c < 3; ++c) colour[c][x] = lerp(colour[c][x], snow_colour(paint_, c, light, 0), alpha);
    hidden[x] = lerp(hidden[x], 1, alpha);
  }
}

}  // namespace whiteout
