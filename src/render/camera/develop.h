// The camera, from the light at its glass to the image. docs/camera.md has the equations.
#pragma once

#include <array>

#include "render/camera/linear_image.h"
#include "render/renderer.h"

namespace whiteout {

// Uses up `light`, and sets the result's image, gain and noise.
void develop(const Scene& scene, const Weather& weather, const RenderOptions& options,
             const std::array<float, 3>& airlight, LinearImage& light, Rendering& result);

}  // namespace whiteout
