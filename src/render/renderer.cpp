#include "render/renderer.h"

#include "render/cpu/cpu_renderer.h"

namespace whiteout {

std::unique_ptr<Renderer> make_renderer(Backend /*backend*/) { return std::make_unique<CpuRenderer>(); }

}  // namespace whiteout
