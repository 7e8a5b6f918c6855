#include "render/cpu/cpu_renderer.h"

#include <algorithm>

#include "core/parallel.h"
#include "render/cpu/blend_row.h"
#include "render/cpu/draw_flakes.h"
#include "render/cpu/row_codec.h"

namespace whiteout {
namespace {

// Any weather hides the sky behind the airlight, also where it fills only part of a pixel. Left alone, such
// pixels would outline every roof and twig in the old sky's colour.
void replace_sky(const std::vector<SkyFringe>& fringe, const RowCodec& codec, const BlendParameters& blend,
                 const PlanarRow& row) {
  for (const SkyFringe& pixel : fringe) {
    const std::array<float, 3> sky = codec.from_linear(pixel.sky);
    for (int c = 0; c < blend.channels; ++c) {
      float& value = row[c][pixel.x];
      value = std::max(0.0F, value - pixel.share * sky[c]) + pixel.share * blend.airlight[c];
    }
  }
}

BlendParameters blend_parameters(const Scene& scene, const Weather& weather, const RowCodec& codec) {
  Rgb airlight = weather.airlight.value_or(scene.airlight);
  for (double& level : airlight) level = linear_from_srgb(level / 255);
  const Rgb fog = fog_extinction_per_m(weather.fog);
  const auto narrow = [](const Rgb& v) {
    return std::array{static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
  };
  return {.camera = scene.camera,
          .channels = codec.channels(),
          .fog_per_m = narrow(codec.channels() == 1 ? Rgb{fog[1], fog[1], fog[1]} : fog),
          .airlight = codec.from_linear(narrow(airlight)),
          .snow_lines = {}};
}

// All that falling snow does to a scene. None of it depends on the fog or the airlight.
struct SnowCache final : AirCache {
  Weather weather;
  FlakeLayer layer;
  std::vector<std::array<float, 2>> lines;

  SnowCache(const Scene& scene, const Weather& given)
      : weather(snow_alone(given)), layer(scene.depth_m, given.snow.rate_mm_per_h > 0) {
    if (!layer.has_flakes()) return;
    const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather);
    const FlakeField field(weather, shot);
    draw_flakes(field, shot, weather.snow.type, layer);
    float slope = 0;
    float offset = 0;
    for (const UndrawnSnow& rest : field.undrawn()) {
      slope += rest.extinction_per_m;
      offset -= rest.extinction_per_m * rest.start_m;
      lines.push_back({slope, offset});
    }
  }

  [[nodiscard]] bool serves(const Weather& other) const { return snow_alone(other) == weather; }
};

}  // namespace

Rendering CpuRenderer::render_air(const Scene& scene, const Weather& weather, LayerRequest layers,
                                  std::unique_ptr<AirCache>& cache) const {
  const cv::Size size = scene.image.size();
  Rendering result;
  if (layers.transmittance) result.transmittance.create(size);
  if (layers.flakes) result.flakes.create(size);

  const RowCodec codec(scene.image.type(), weather.blend);
  BlendParameters blend = blend_parameters(scene, weather, codec);
  if (!cache || !static_cast<const SnowCache&>(*cache).serves(weather)) {
    cache.reset();  // first, so that its memory can be used again
    cache = std::make_unique<SnowCache>(scene, weather);
  }
  auto& snow = static_cast<SnowCache&>(*cache);
  FlakeLayer& layer = snow.layer;
  blend.snow_lines = snow.lines;

  result.image.create(size, scene.image.type());
  parallel_rows(size.height, [&](int first, int end) {
    cv::Mat1f planes(4, layer.padded_width(), 0.0F);
    const PlanarRow row{planes[0], planes[1], planes[2]};
    for (int y = first; y < end; ++y) {
      codec.decode(scene.image, y, row);
      if (!scene.sky_fringe.empty()) replace_sky(scene.sky_fringe[y], codec, blend, row);
      blend_row(blend, layer, y, row, planes[3]);
      codec.encode(row, scene.image, y, result.image);
      if (layers.transmittance) std::copy_n(planes[3], size.width, result.transmittance[y]);
      if (layers.flakes) std::copy_n(layer.row(y).cover, size.width, result.flakes[y]);
    }
  });
  return result;
}

}  // namespace whiteout
