#include "render/renderer.h"

#include <opencv2/imgproc.hpp>
#include <utility>

#include "core/error.h"
#include "render/cpu/cpu_renderer.h"
#include "render/gl/gl_renderer.h"
#include "render/light_path.h"
#include "scene/reduce.h"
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

std::vector<cv::Mat*> planes_in(Rendering& made) {
  std::vector<cv::Mat*> planes{&made.image,  &made.depth_m, &made.transmittance,
                               &made.flakes, &made.cover,   &made.glare};
  std::erase_if(planes, [](const cv::Mat* plane) { return plane->empty(); });
  return planes;
}

}  // namespace

Rendering enlarged(Rendering drawn, cv::Size size) {
  if (drawn.image.size() == size) return drawn;
  const cv::Point2f scale =
      cv::Point2d(1.0 * size.width / drawn.image.cols, 1.0 * size.height / drawn.image.rows);
  for (cv::Mat* plane : planes_in(drawn))
    cv::resize(cv::Mat(*plane), *plane, size, 0, 0, cv::INTER_NEAREST_EXACT);
  for (SeenLamp& lamp : drawn.lamps)
    lamp.centre_px = {scale.x * lamp.centre_px.x, scale.y * lamp.centre_px.y};
  drawn.noise = {drawn.noise.shot * scale.x * scale.y, drawn.noise.read * scale.x * scale.y};
  return drawn;
}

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
                                  cv::Rect window, cv::Size size) const {
  weather.check();
  if (weather.changes_surfaces()) surfaces_of(scene);  // while all that they are made from is there
  const cv::Rect columns = strip_round(window, scene, scene.frame_size());
  Scene strip = cropped(scene, columns - scene.part.origin);
  window.x -= columns.x;
  Weather own = weather.camera.metering == 0
                    ? weather
                    : metered_on(scene.part.overview ? *scene.part.overview : overview_of(scene), weather);
  if (size != window.size()) {
    // A larger pixel holds more electrons.
    if (own.camera.full_well_e) *own.camera.full_well_e *= 1.0 * window.area() / size.area();
    ReducedScene small = reduced(strip, window, size);
    strip = std::move(small.scene);
    window = small.window;
  }
  SceneCache none{.is_last_use = true};
  Rendering result = render_rows(strip, own, layers, none, {window.y, window.br().y});
  const cv::Range inside(window.x, window.br().x);
  for (cv::Mat* plane : planes_in(result)) *plane = plane->colRange(inside);
  for (SeenLamp& lamp : result.lamps) lamp.centre_px.x -= static_cast<float>(inside.start);
  return result;
}

std::unique_ptr<Renderer> make_renderer(const RenderOptions& options) {
  options.check();
  if (options.backend == Backend::kGl) return make_gl_renderer(options);
  return std::make_unique<CpuRenderer>(options);
}

}  // namespace whiteout
