#include "render/renderer.h"

#include <utility>

#include "core/error.h"
#include "render/cpu/cpu_renderer.h"
#include "render/gl/gl_renderer.h"
#include "render/light_path.h"
#include "scene/window.h"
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
  return render_rows(scene, weather, layers, cache, {0, scene.image.rows});
}

Rendering Renderer::render_rows(const Scene& scene, const Weather& weather, LayerRequest layers,
                                SceneCache& cache, cv::Range rows) const {
  std::optional<SurfaceShader> shader;
  if (weather.changes_surfaces()) shader.emplace(scene, weather, cache.snow_cover);
  if (cache.is_last_use) cache.snow_cover.reset();
  const Scene& shaded = shader ? shader->scene() : scene;
  const std::optional<Scene> part =
      rows.size() < scene.image.rows
          ? std::optional(cropped(shaded, {0, rows.start, scene.image.cols, rows.size()}))
          : std::nullopt;
  const Scene& shown = part ? *part : shaded;
  const cv::Size size = shown.image.size();
  const cv::Mat1f cover = layers.cover ? cv::Mat1f::zeros(size) : cv::Mat1f();
  const cv::Mat1f spray =
      layers.transmittance && shader && !shader->spray().empty() ? cv::Mat1f(size, 1.0F) : cv::Mat1f();
  Rendering result = render_air({shown, shader ? &*shader : nullptr, cover, spray, rows.start},
                                shader ? shader->weather() : weather, layers, cache);
  if (!spray.empty()) result.transmittance = result.transmittance.mul(spray);
  result.depth_m = shown.depth_m;
  result.cover = cover;
  result.lacks_ground = weather.paints_ground() && !surfaces_of(scene).axes.is_measured;
  if (layers.transmittance && !weather.has_clear_air() && !weather.fog.top_m)
    leave_out_sky(shown.regions, result.transmittance);
  if (const cv::Rect picture = shown.picture(); picture.size() != size) {
    const cv::Mat weathered = std::exchange(result.image, shown.image.clone());
    if (!picture.empty()) weathered(picture).copyTo(result.image(picture));
  }
  return result;
}

// The camera meters the whole frame, so a window gets the gain of an overview as a fixed one.
Weather Renderer::metered_on(const Scene& overview, Weather weather) const {
  SceneCache none{.is_last_use = true};
  const double gain = render_rows(overview, weather, {}, none, {0, overview.image.rows}).gain;
  weather.camera.metering = 0;
  weather.camera.bias_ev = std::log2(gain / luminance(weather.daylight.gain()));
  return weather;
}

Rendering Renderer::render_window(const Scene& scene, const Weather& weather, LayerRequest layers,
                                  cv::Rect window) const {
  weather.check();
  if (weather.changes_surfaces()) surfaces_of(scene);  // while all that they are made from is there
  const cv::Rect columns = strip_round(window, scene, scene.frame_size());
  const Scene strip = cropped(scene, columns - scene.part.origin);
  const Weather own =
      weather.camera.metering == 0
          ? weather
          : metered_on(scene.part.overview ? *scene.part.overview : overview_of(scene), weather);
  SceneCache none{.is_last_use = true};
  Rendering result = render_rows(strip, own, layers, none, {window.y, window.br().y});
  const cv::Range inside(window.x - columns.x, window.br().x - columns.x);
  for (cv::Mat* plane : std::initializer_list<cv::Mat*>{&result.image, &result.depth_m, &result.transmittance,
                                                        &result.flakes, &result.cover, &result.glare}) {
    if (!plane->empty()) *plane = plane->colRange(inside);
  }
  for (SeenLamp& lamp : result.lamps) lamp.centre_px.x -= static_cast<float>(inside.start);
  return result;
}

std::unique_ptr<Renderer> make_renderer(const RenderOptions& options) {
  options.check();
  if (options.backend == Backend::kGl) return make_gl_renderer(options);
  return std::make_unique<CpuRenderer>(options);
}

}  // namespace whiteout
