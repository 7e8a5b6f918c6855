#include "surfaces/shader.h"

#include <algorithm>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"
#include "surfaces/analysis/analysis.h"
#include "surfaces/scratch_rows.h"
#include "surfaces/vehicles/traffic.h"

namespace whiteout {
namespace {

constexpr float kLeastSolid = 0.05F;  // of a pixel on the sky's edge

// The contrast of each pixel with its neighbours in the row.
WHITEOUT_WIDE_LOOPS void find_grain(int width, const float* green, float* __restrict grain) {
  constexpr int kApart = 2;
  constexpr float kMostContrast = 0.5F;
  std::fill_n(grain, width, 0.0F);
  for (int x = kApart; x + kApart < width; ++x) {
    const float beside = (green[x - kApart] + green[x - 1] + green[x + 1] + green[x + kApart]) / 4;
    grain[x] = wide::clamp(-kMostContrast, kMostContrast, (green[x] - beside) / (beside + 2 * kFlare));
  }
}

WHITEOUT_WIDE_LOOPS void cloud_over(int width, float overcast, float cloud, const float* pattern,
                                    const float* depth_m, const float* photograph, float* __restrict values) {
  for (int x = 0; x < width; ++x) {
    const float sky = lerp(photograph[x], cloud * pattern[x], overcast);
    // A border's depth is 0.
    const float solid = depth_m[x] > 0 ? values[x] : photograph[x];
    values[x] = depth_m[x] > kSkyFromM ? sky : solid;
  }
}

std::span<const SkyFringe> fringe_of(const Scene& scene, int y) {
  return scene.regions.sky_fringe.empty() ? std::span<const SkyFringe>() : scene.regions.sky_fringe[y];
}

}  // namespace

SurfaceShader::SurfaceShader(const Scene& scene, const Weather& weather,
                             std::shared_ptr<const SnowCover>& snow)
    : clear_(scene),
      surfaces_(surfaces_of(scene)),
      weather_(weather),
      scene_(scene),
      light_(scene, surfaces_, weather),
      cloud_(scene, weather),
      daylight_(as_floats(weather.daylight.gain())),
      emitters_(emitters_of(surfaces_.lamps, weather.lamp_radiance)),
      spray_(scene, weather) {
  const VehicleLamps lamps = vehicle_lamps(scene, weather);
  std::ranges::copy(lamps.emitters, std::back_inserter(emitters_));
  std::ranges::copy(lamps.lights, std::back_inserter(weather_.lights));
  for (Emitter& lamp : emitters_) lamp.flux_px *= spray_.transmittance_at(lamp.centre_px, lamp.depth_m);
  if (weather.cover.depth_cm > 0 || weather.vehicles.snow_cm > 0) {
    if (const SnowCoverOptions options(weather); !snow || snow->options != options)
      snow = std::make_shared<SnowCover>(scene, surfaces_, options);
    snow_cover_ = snow;
    scene_.depth_m = snow->depth_m;
    snow_.emplace(*snow, surfaces_, light_, weather);
  }
  if (is_wet(weather.cover)) water_.emplace(scene, surfaces_, weather, emitters_);
  if (weather_.has_lights()) lamplight_.emplace(scene, surfaces_, weather_);
  recolour_fringe();
}

// Fog takes the sky's part out of a pixel on its edge, and must find the new sky there.
void SurfaceShader::recolour_fringe() {
  std::vector<float> pattern(scene_.image.cols);
  for (int y = 0; std::vector<SkyFringe> & row : scene_.regions.sky_fringe) {
    if (!row.empty()) cloud_.of_row(y, pattern);
    for (SkyFringe& pixel : row) {
      for (int c = 0; c < 3; ++c)
        pixel.sky[c] =
            lerp(pixel.sky[c], light_.cloud[c] * pattern[pixel.x], static_cast<float>(weather_.overcast));
    }
    ++y;
  }
}

// Only the solid part of a pixel on the sky's edge is shaded.
void SurfaceShader::take_out_sky(int y, const PlanarRow& colour) const {
  for (const SkyFringe& pixel : fringe_of(clear_, y)) {
    for (int c = 0; c < 3; ++c) {
      float& value = colour[c][pixel.x];
      value = std::max(0.0F, value - pixel.share * pixel.sky[c]) / std::max(1 - pixel.share, kLeastSolid);
    }
  }
}

void SurfaceShader::put_in_sky(int y, const PlanarRow& colour, float* hidden) const {
  for (const SkyFringe& pixel : fringe_of(scene_, y)) {
    for (int c = 0; c < 3; ++c)
      colour[c][pixel.x] =
          std::max(1 - pixel.share, kLeastSolid) * colour[c][pixel.x] + pixel.share * pixel.sky[c];
    hidden[pixel.x] *= 1 - pixel.share;
  }
}

void SurfaceShader::shade(int y, const PlanarRow& colour, Layers layers) const {
  enum Row : std::uint8_t {
    kPaving,
    kFoliage,
    kGrain,
    kHidden,
    kMeltwater,
    kPattern,
    kPhotograph,
    kLamplit = kPhotograph + 3,
    kCount = kLamplit + 3
  };
  const int width = scene_.image.cols;
  const ScratchRows<kCount> rows(width);
  const PlanarRow photograph = rows.colour(kPhotograph);
  for (int c = 0; c < 3; ++c) std::copy_n(colour[c], width, photograph[c]);
  for (const Row row : {kHidden, kMeltwater}) std::ranges::fill(rows.span(row), 0.0F);
  enlarge_row(surfaces_.paving, surfaces_.step, y, 1.0F / 255, rows.span(kPaving));
  enlarge_row(surfaces_.foliage, surfaces_.step, y, 1.0F / 255, rows.span(kFoliage));
  const SurfaceRow surfaces{surfaces_.ground[y], surfaces_.sunlight[y], rows[kPaving], rows[kFoliage]};

  const bool shades_fringe = weather_.overcast > 0 || snow_;
  if (shades_fringe) take_out_sky(y, colour);
  relight(width, light_, surfaces, colour);
  fade_leaves(width, static_cast<float>(weather_.cover.dormancy), surfaces.foliage, colour);
  if (snow_ || water_) find_grain(width, colour[1], rows[kGrain]);
  if (snow_) {
    snow_->on_foliage(y, surfaces, rows[kGrain], colour, rows[kHidden]);
    snow_->on_ground(y, surfaces, rows[kGrain], colour, rows[kHidden], rows[kMeltwater]);
  }
  if (water_) water_->shade(y, surfaces, rows[kGrain], rows[kMeltwater], rows[kHidden], colour);
  if (shades_fringe) put_in_sky(y, colour, rows[kHidden]);
  cloud_.of_row(y, rows.span(kPattern));
  for (int c = 0; c < 3; ++c) {
    cloud_over(width, static_cast<float>(weather_.overcast), light_.cloud[c], rows[kPattern],
               clear_.depth_m[y], photograph[c], colour[c]);
  }
  if (snow_) snow_->on_things(y, colour, rows[kHidden]);

  const PlanarRow lamplit = rows.colour(kLamplit);
  if (lamplight_) lamplight_->on_row(y, light_, surfaces, scene_.depth_m[y], colour, lamplit);
  for (int c = 0; c < 3; ++c) {
    std::transform(colour[c], colour[c] + width, colour[c],
                   [gain = daylight_[c]](float v) { return gain * v; });
    if (lamplight_) std::transform(colour[c], colour[c] + width, lamplit[c], colour[c], std::plus());
  }
  restore_lamps(surfaces_.lamps, y, width, photograph, daylight_, static_cast<float>(weather_.lamp_radiance),
                colour);
  if (const float* const passed = rows[kPattern];
      spray_.transmittance_of_row(y, scene_.depth_m[y], rows.span(kPattern))) {
    constexpr float kSprayOfCloud = 0.8F;  // the road under it is darker than the sky
    for (int c = 0; c < 3; ++c) {
      std::transform(colour[c], colour[c] + width, passed, colour[c],
                     [veil = kSprayOfCloud * daylight_[c] * light_.cloud[c]](float own, float part) {
                       return lerp(veil, own, part);
                     });
    }
    if (layers.spray != nullptr) std::copy_n(passed, width, layers.spray);
  }
  if (layers.cover == nullptr) return;
  std::transform(rows[kHidden], rows[kHidden] + width, scene_.depth_m[y], layers.cover,
                 [](float hidden, float depth_m) { return depth_m > kSkyFromM ? 0 : hidden; });
}

}  // namespace whiteout
