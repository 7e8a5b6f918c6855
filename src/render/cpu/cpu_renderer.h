#pragma once

#include "render/renderer.h"

namespace whiteout {

class CpuRenderer final : public Renderer {
  [[nodiscard]] Rendering render_air(const Scene& scene, const Weather& weather, LayerRequest layers,
                                     std::unique_ptr<AirCache>& cache) const override;
};

}  // namespace whiteout
