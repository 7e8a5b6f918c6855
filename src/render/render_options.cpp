#include "render/render_options.h"

#include "core/error.h"

namespace whiteout {

void RenderOptions::check() const {
  if (device) require_range("device", *device, 0, 255, "");
  require_range("subframes", subframes, 1, 1000, "");
  require_range("supersample", supersample, 1, 4, "");
  require_range("bloom", bloom, 0, 10, "");
  require_range("bloom-threshold", bloom_threshold, 0, 100, "");
  if (tone_exposure) require_range("tone-exposure", *tone_exposure, 0.01, 100, "");
  if (backend != Backend::kGl &&
      (has_effects() || sprite != FlakeSprite::kQuads || flake_blend != FlakeBlend::kSorted))
    throw UsageError("--sprite, --flake-blend, --bloom and --tone-exposure need --backend gl");
}

}  // namespace whiteout
