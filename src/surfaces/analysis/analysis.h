#pragma once

#include "scene/scene.h"

namespace whiteout {

// The scene's surface buffer, which is made on first use.
const SurfaceBuffer& surfaces_of(const Scene& scene);

}  // namespace whiteout
