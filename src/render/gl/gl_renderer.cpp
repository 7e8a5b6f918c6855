#include "render/gl/gl_renderer.h"

#include <opencv2/core.hpp>

#include "core/error.h"
#include "render/gl/context.h"
#include "render/gl/passes.h"
#include "render/light_path.h"

namespace whiteout::gl {
namespace {

// A grey image becomes three like channels.
cv::Mat3f emit_all(const LightPath& path, cv::Size size) {
  cv::Mat3f colour(size);
  cv::Mat1f planes = padded_plane({size.width, 3});
  const PlanarRow row{planes[0], planes[1], planes[2]};
  for (int y = 0; y < colour.rows; ++y) {
    path.emit(y, row);
    for (int x = 0; x < colour.cols; ++x) {
      for (int c = 0; c < 3; ++c) colour(y, x)[c] = row[path.codec().channels() == 1 ? 0 : c][x];
    }
  }
  return colour;
}

void expose_all(const cv::Mat4f& colour, LightPath& path) {
  cv::Mat1f planes = padded_plane({colour.cols, 3});
  const PlanarRow row{planes[0], planes[1], planes[2]};
  for (int y = 0; y < colour.rows; ++y) {
    for (int x = 0; x < colour.cols; ++x) {
      const cv::Vec4f& pixel = colour(y, x);
      for (int c = 0; c < 3; ++c) row[c][x] = pixel[c];
      if (path.codec().channels() == 1)
        row[0][x] = static_cast<float>(luminance({pixel[0], pixel[1], pixel[2]}));
    }
    path.expose(y, row);
  }
}

class GlRenderer final : public Renderer {
 public:
  explicit GlRenderer(const RenderOptions& options)
      : options_(options), context_(options.device), atlas_(options.sprite) {
    const Context::Use use(context_);
    passes_ = std::make_unique<Passes>(options, atlas_);
  }
  GlRenderer(const GlRenderer&) = delete;
  GlRenderer& operator=(const GlRenderer&) = delete;
  ~GlRenderer() override { context_.destroy(passes_); }

 private:
  [[nodiscard]] Rendering render_air(const WeatheredScene& dressed, const Weather& weather,
                                     LayerRequest layers, SceneCache& cache) const override {
    const Scene& scene = dressed.scene;
    const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot(), scene.lens);
    const std::shared_ptr<const FlakeSource> field = flakes_of(weather.precipitation(), shot, cache.flakes);
    const std::vector<UndrawnSnow> undrawn = field ? field->undrawn() : std::vector<UndrawnSnow>();
    const Illumination illumination = make_illumination(scene, weather, shot, undrawn);
    LightPath path(dressed, weather, options_, undrawn);
    Drawing drawing{.colour = emit_all(path, shot.size),
                    .depth_m = scene.depth_m,
                    .air = path.air(),
                    .exposure_s = shot.exposure_s,
                    .aperture_m = shot.aperture_m};
    if (!illumination.is_dark()) drawing.glow = render_glow(scene, illumination);
    if (layers.glare) path.record_glare(drawing.glow);
    if (field) drawing.flakes = make_instances(*field, shot, weather.snow.type, atlas_, illumination);

    const Drawn drawn = [&] {
      const Context::Use use(context_);
      return passes_->draw(drawing);
    }();
    expose_all(drawn.colour, path);
    Rendering result;
    if (layers.transmittance) result.transmittance = drawn.transmittance;
    if (layers.flakes) cv::extractChannel(drawn.colour, result.flakes, 3);
    path.finish(result);
    return result;
  }

  RenderOptions options_;
  mutable Context context_;
  FlakeAtlas atlas_;
  std::unique_ptr<Passes> passes_;
};

}  // namespace
}  // namespace whiteout::gl

std::unique_ptr<whiteout::Renderer> whiteout::make_gl_renderer(const RenderOptions& options) {
  return std::make_unique<gl::GlRenderer>(options);
}
