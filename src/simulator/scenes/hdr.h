#pragma once

#include "render/gl/objects.h"
#include "render/renderer.h"
#include "simulator/scenes/shaders.h"

namespace whiteout::gl {

// From light of any strength to what a screen can show, as in Willemsen (2009): a bright pass, a bloom of
// several sizes, and tone mapping by exposure. It is render/bloom.h for a picture that stays on the GPU.
class Hdr {
 public:
  // Alpha is kept.
  [[nodiscard]] Texture apply(const Texture& light, const RenderOptions& options) const;

 private:
  [[nodiscard]] Texture bloom_of(const Texture& light, double threshold) const;

  Instances screen_;
  Program bright_ = scene_program("screen.vert", "bright.frag");
  Program blur_ = scene_program("screen.vert", "blur.frag");
  Program tone_ = scene_program("screen.vert", "tone.frag");
};

}  // namespace whiteout::gl
