#include "render/renderer.h"

#include "core/error.h"
#include "render/cpu/cpu_renderer.h"
#include "render/gl/gl_renderer.h"
#include "render/light_path.h"
#include "surfaces/analysis/analysis.h"

namespace whiteout {

namespace {

// A pixel's transmittance is the mean over what it may be, and nothing comes through from the sky.
void leave_out_sky(const Regions& regions, cv::Mat1f& transmittance) {
  for (int y = 0; regions.is_sky_estimated && y < std::ssize(regions.sky_fringe); ++y) {
    for (const SkyFringe& pixel : regions.sky_fringe[y]) transmittance(y, pixel.x) *= 1 - pixel.share;
  }
}

}  // namespace

void RenderOptions::check() const {
  if (backend != Backend::kGl && (sprite != FlakeSprite::kQuads || flake_blend != FlakeBlend::kSorted))
    throw UsageError("--sprite and --flake-blend need --backend gl");
}

Rendering Renderer::render(const Scene& scene, const Weather& weather, LayerRequest layers,
                           SceneCache& cache) const {
  weather.check();
  std::optional<SurfaceShader> shader;
  if (weather.changes_surfaces()) shader.emplace(scene, weather, cache.snow_cover);
  if (cache.is_last_use) cache.snow_cover.reset();
  const cv::Mat1f cover = layers.cover ? cv::Mat1f::zeros(scene.image.size()) : cv::Mat1f();
  const cv::Mat1f spray = layers.transmittance && shader && !shader->spray().empty()
                              ? cv::Mat1f(scene.image.size(), 1.0F)
                              : cv::Mat1f();
  const WeatheredScene weathered{shader ? shader->scene() : scene, shader ? &*shader : nullptr, cover, spray};
  Rendering result = render_air(weathered, shader ? shader->weather() : weather, layers, cache);
  if (!spray.empty()) result.transmittance = result.transmittance.mul(spray);
  result.depth_m = weathered.scene.depth_m;
  result.cover = cover;
  result.lacks_ground = weather.paints_ground() && !surfaces_of(scene).axes.is_measured;
  if (layers.transmittance && !weather.has_clear_air() && !weather.fog.top_m)
    leave_out_sky(scene.regions, result.transmittance);
  if (const cv::Rect picture = scene.picture(); picture.size() != scene.image.size()) {
    const cv::Mat inside = result.image(picture);
    result.image = scene.image.clone();
    inside.copyTo(result.image(picture));
  }
  return result;
}

std::unique_ptr<Renderer> make_renderer(const RenderOptions& options) {
  options.check();
  if (options.backend == Backend::kGl) return make_gl_renderer(options);
  return std::make_unique<CpuRenderer>(options);
}

}  // namespace whiteout
