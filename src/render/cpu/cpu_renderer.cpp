#include "render/cpu/cpu_renderer.h"

#include <algorithm>

#include "core/parallel.h"
#include "core/wide_loops.h"
#include "render/cpu/blend_row.h"
#include "render/cpu/draw_flakes.h"
#include "render/cpu/flake_layer.h"
#include "render/light_path.h"

namespace whiteout {
namespace {

// All that falling snow and rain do to a scene. None of it depends on the fog, the airlight or lamps.
struct SnowCache final : AirCache {
  PrecipitationOptions options;
  Shot shot;
  FlakeLayer layer;
  std::shared_ptr<const FlakeSource> field;
  std::vector<UndrawnSnow> undrawn;

  SnowCache(const Scene& scene, const PrecipitationOptions& given, const SceneCache& cache)
      : options(given),
        shot(make_shot(scene.camera, scene.image.size(), scene.motion, options.shot, scene.lens)),
        layer(scene.depth_m, options.snow.rate_mm_per_h > 0 || options.rain_mm_per_h > 0),
        field(flakes_of(options, shot, cache.flakes)) {
    if (!field) return;
    draw_flakes(*field, shot, options.snow.type, layer);
    undrawn = field->undrawn();
  }
};

// All that lamps add to each pixel; empty if they add nothing.
cv::Mat3f lamplight(const Scene& scene, const Weather& weather, const SnowCache& snow) {
  const Illumination illumination = make_illumination(scene, weather, snow.shot, snow.undrawn);
  if (illumination.is_dark()) return {};
  cv::Mat3f light = render_glow(scene, illumination);
  if (snow.field)
    add_flake_light(*snow.field, snow.shot, weather.snow.type, scene.depth_m, illumination, light);
  return light;
}

WHITEOUT_WIDE_LOOPS void add_colours(int width, const float* rgb, float* __restrict reds,
                                     float* __restrict greens, float* __restrict blues) {
  for (int x = 0; x < width; ++x) {
    reds[x] += rgb[3 * x];
    greens[x] += rgb[3 * x + 1];
    blues[x] += rgb[3 * x + 2];
  }
}

void add_light(const cv::Mat3f& light, int y, const RowCodec& codec, Blend blend, const PlanarRow& row) {
  if (light.empty()) return;
  if (codec.channels() == 3 && blend == Blend::kLinear)
    return add_colours(light.cols, light[y]->val, row[0], row[1], row[2]);
  for (int x = 0; x < light.cols; ++x) {
    const std::array<float, 3> added = codec.from_linear({light(y, x)[0], light(y, x)[1], light(y, x)[2]});
    for (int c = 0; c < 3; ++c) row[c][x] += added[c];
  }
}

Rendering in_clear_air(const Scene& scene, LayerRequest layers) {
  Rendering result{.image = scene.image.clone()};
  if (layers.transmittance) result.transmittance = cv::Mat1f(scene.image.size(), 1.0F);
  if (layers.flakes) result.flakes = cv::Mat1f(scene.image.size(), 0.0F);
  return result;
}

}  // namespace

Rendering CpuRenderer::render_air(const WeatheredScene& dressed, const Weather& weather, LayerRequest layers,
                                  SceneCache& cache) const {
  const Scene& scene = dressed.scene;
  if (weather.has_clear_air() && !weather.changes_light() && dressed.shader == nullptr &&
      !options_.has_effects())
    return in_clear_air(scene, layers);
  if (const auto* const last = static_cast<const SnowCache*>(cache.air.get());
      last == nullptr || last->options != weather.precipitation() ||
      last->layer.depth_m().data != scene.depth_m.data) {
    cache.air.reset();  // first, so that its memory can be used again
    cache.air = std::make_unique<SnowCache>(scene, weather.precipitation(), cache);
  }
  const auto& snow = static_cast<const SnowCache&>(*cache.air);
  LightPath path(dressed, weather, options_, snow.undrawn,
                 cache.is_last_use && snow.layer.has_flakes() ? snow.layer.planes() : LinearImage());
  const cv::Mat3f light = lamplight(scene, weather, snow);
  if (layers.glare) path.record_glare(light);

  const cv::Size size = scene.image.size();
  Rendering result;
  if (layers.transmittance) result.transmittance.create(size);
  if (layers.flakes) result.flakes.create(size);
  parallel_rows(size.height, [&](int first, int end) {
    cv::Mat1f planes(3, snow.layer.padded_width(), 0.0F);
    const PlanarRow row{planes[0], planes[1], planes[2]};
    for (int y = first; y < end; ++y) {
      path.emit(y, row);
      blend_row(path.air(), snow.layer, y, row, layers.transmittance ? result.transmittance[y] : nullptr);
      add_light(light, y, path.codec(), weather.blend, row);
      if (layers.flakes) std::copy_n(snow.layer.row(y).cover, size.width, result.flakes[y]);
      path.expose(y, row);
    }
  });
  if (cache.is_last_use) cache.air.reset();
  path.finish(result);
  return result;
}

}  // namespace whiteout
