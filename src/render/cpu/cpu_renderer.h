#pragma once

#include "render/renderer.h"

namespace whiteout {

// Draws the flakes into a layer, then blends image, fog and layer in one pass over the pixels.
class CpuRenderer final : public Renderer {
 public:
  explicit CpuRenderer(const RenderOptions& options = {}) : options_(options) {}

 private:
  [[nodiscard]] Rendering render_air(const WeatheredScene& dressed, const Weather& weather,
                                     LayerRequest layers, SceneCache& cache) const override;

  RenderOptions options_;
};

}  // namespace whiteout
