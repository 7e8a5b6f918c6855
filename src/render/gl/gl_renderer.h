#pragma once

#include "render/renderer.h"

namespace whiteout {

// Makes the context. Throws UsageError if there can be none.
std::unique_ptr<Renderer> make_gl_renderer(const RenderOptions& options);

}  // namespace whiteout
