#pragma once

#include <span>

#include "render/air.h"
#include "render/camera/develop.h"
#include "render/glow.h"
#include "render/renderer.h"
#include "surfaces/shader.h"

namespace whiteout {

// A scene whose surfaces have their weather.
struct WeatheredScene {
  const Scene& scene;           // its image is the photograph
  const SurfaceShader* shader;  // null if that leaves them as they are
  cv::Mat1f cover;              // both for the shader to fill; may be empty
  cv::Mat1f spray;
  int first_row = 0;  // of the scene, among the shader's
};

// The way of a frame's light before and after the air, which is a back end's part. Different rows may be
// worked on at once.
class LightPath {
 public:
  // `room` is empty, or three planes in which the exposed rows may be kept.
  LightPath(const WeatheredScene& dressed, const Weather& weather, const RenderOptions& options,
            const std::vector<UndrawnSnow>& undrawn, const LinearImage& room = {});

  [[nodiscard]] const RowCodec& codec() const { return codec_; }
  [[nodiscard]] const Air& air() const { return air_; }

  // Before any row is exposed. `lamplight` is what the back end adds of the weather's own lights; it may be
  // empty.
  void record_glare(const cv::Mat3f& lamplight);

  // Fills a row with the light that leaves the scene's surfaces.
  void emit(int y, const PlanarRow& row) const;
  // Takes it back with the air's own, and may change it.
  void expose(int y, const PlanarRow& row);
  // When all rows are exposed. Sets the image, and adds what is on the glass to the flake layer.
  void finish(Rendering& result);

 private:
  [[nodiscard]] float transmittance_to(const Emitter& lamp) const;
  void shade_in_linear_rgb(int y, const PlanarRow& row) const;

  WeatheredScene dressed_;
  const Weather& weather_;
  const RenderOptions& options_;
  RowCodec codec_;
  Air air_;
  std::array<float, 3> daylight_;
  std::vector<Halo> halos_;
  std::vector<LampSprite> sprites_;
  std::vector<SeenLamp> seen_lamps_;
  LinearImage light_;  // empty if rows go straight to the image
  cv::Mat image_;
  cv::Mat1f glare_;
};

}  // namespace whiteout
