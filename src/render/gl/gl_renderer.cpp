#include "render/gl/gl_renderer.h"

#include <opencv2/core.hpp>

#include "core/error.h"
#include "render/cpu/flake_layer.h"
#include "render/gl/context.h"
#include "render/gl/passes.h"
#include "render/glow.h"

namespace whiteout::gl {
namespace {

cv::Mat1f row_planes(int width) { return cv::Mat1f::zeros(3, width + 2 * FlakeLayer::kPadding); }

// A grey image becomes three like channels.
cv::Mat3f to_floats(const Scene& scene, const RowCodec& codec, const Air& air, bool hides_sky) {
  cv::Mat3f colour(scene.image.size());
  cv::Mat1f planes = row_planes(colour.cols);
  const PlanarRow row{planes[0], planes[1], planes[2]};
  for (int y = 0; y < colour.rows; ++y) {
    codec.decode(scene.image, y, row);
    if (hides_sky) replace_sky(scene, y, codec, air, row);
    for (int i = 0; i < 3 * colour.cols; ++i) colour(y, i / 3)[i % 3] = row[i % codec.channels()][i / 3];
  }
  return colour;
}

cv::Mat to_image(const cv::Mat4f& colour, const RowCodec& codec, const cv::Mat& source) {
  cv::Mat image(source.size(), source.type());
  cv::Mat1f planes = row_planes(colour.cols);
  const PlanarRow row{planes[0], planes[1], planes[2]};
  for (int y = 0; y < colour.rows; ++y) {
    for (int x = 0; x < colour.cols; ++x) {
      const cv::Vec4f& pixel = colour(y, x);
      for (int c = 0; c < 3; ++c) row[c][x] = pixel[c];
      if (codec.channels() == 1) row[0][x] = static_cast<float>(luminance({pixel[0], pixel[1], pixel[2]}));
    }
    codec.encode(row, source, y, image);
  }
  return image;
}

class GlRenderer final : public Renderer {
 public:
  explicit GlRenderer(const RenderOptions& options) : context_(options.device), atlas_(options.sprite) {
    const Context::Use use(context_);
    passes_ = std::make_unique<Passes>(options, atlas_);
  }
  GlRenderer(const GlRenderer&) = delete;
  GlRenderer& operator=(const GlRenderer&) = delete;
  ~GlRenderer() override { context_.destroy(passes_); }

 private:
  [[nodiscard]] Rendering render_air(const Scene& scene, const Weather& weather, LayerRequest layers,
                                     SceneCache& cache) const override {
    const RowCodec codec(scene.image.type(), weather.blend);
    const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather);
    const std::shared_ptr<const FlakeSource> field = flakes_of(weather, shot, cache.flakes);
    const std::vector<UndrawnSnow> undrawn = field ? field->undrawn() : std::vector<UndrawnSnow>();
    const Illumination illumination = make_illumination(scene, weather, shot, undrawn);
    Drawing drawing{.depth_m = scene.depth_m,
                    .air = make_air(scene, weather, codec, undrawn),
                    .exposure_s = shot.exposure_s};
    drawing.colour = to_floats(scene, codec, drawing.air, !weather.has_clear_air());
    if (!illumination.is_dark()) drawing.glow = render_glow(scene, illumination);
    if (field) drawing.flakes = make_instances(*field, shot, weather.snow.type, atlas_, illumination);

    const Drawn drawn = [&] {
      const Context::Use use(context_);
      return passes_->draw(drawing);
    }();
    Rendering result{.image = to_image(drawn.colour, codec, scene.image)};
    if (layers.transmittance) result.transmittance = drawn.transmittance;
    if (layers.flakes) cv::extractChannel(drawn.colour, result.flakes, 3);
    return result;
  }

  mutable Context context_;
  FlakeAtlas atlas_;
  std::unique_ptr<Passes> passes_;
};

}  // namespace
}  // namespace whiteout::gl

std::unique_ptr<whiteout::Renderer> whiteout::make_gl_renderer(const RenderOptions& options) {
  return std::make_unique<gl::GlRenderer>(options);
}
