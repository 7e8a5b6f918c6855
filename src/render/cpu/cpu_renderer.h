#pragma once

#include "render/renderer.h"

namespace whiteout {

// Draws the flakes into a layer, then blends image, fog and layer in one pass over the pixels.
class CpuRenderer final : public Renderer {
  [[nodiscard]] Rendering render_air(const Scene& scene, const Weather& weather, LayerRequest layers,
                                     SceneCache& cache) const override;
};

}  // namespace whiteout
