#include "render/renderer.h"

#include "core/error.h"
#include "cover/surface_stage.h"
#include "render/cpu/cpu_renderer.h"
#include "render/gl/gl_renderer.h"
#include "render/light_path.h"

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
  const bool needs_surfaces = weather.changes_surfaces() || weather.lamp_radiance > 0;
  if (needs_surfaces && !cache.surfaces) cache.surfaces = std::make_shared<SurfaceStage>(scene);
  std::optional<SurfaceStage::Result> changed;
  if (weather.changes_surfaces()) changed = cache.surfaces->apply(weather);
  const std::vector<Lamp> lamps = weather.lamp_radiance > 0 ? cache.surfaces->lamps() : std::vector<Lamp>();
  const bool lacks_ground = changed && !cache.surfaces->has_ground();
  if (cache.is_last_use) cache.surfaces.reset();

  Rendering result =
      render_air({changed ? changed->scene : scene, scene.image, lamps}, weather, layers, cache);
  result.lacks_ground = lacks_ground;
  if (layers.transmittance && !weather.has_clear_air() && !weather.fog.top_m)
    leave_out_sky(scene.regions, result.transmittance);
  if (const cv::Rect picture = scene.picture(); picture.size() != scene.image.size()) {
    const cv::Mat inside = result.image(picture);
    result.image = scene.image.clone();
    inside.copyTo(result.image(picture));
  }
  if (layers.cover) {
    result.cover = cv::Mat1f(scene.image.size(), 0.0F);
    if (changed && !changed->cover.empty()) changed->cover.convertTo(result.cover, CV_32F, 1.0 / 255);
  }
  return result;
}

std::unique_ptr<Renderer> make_renderer(const RenderOptions& options) {
  options.check();
  if (options.backend == Backend::kGl) return make_gl_renderer(options);
  return std::make_unique<CpuRenderer>(options);
}

}  // namespace whiteout
