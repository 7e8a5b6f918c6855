#pragma once

#include "render/gl/objects.h"
#include "render/render_options.h"

namespace whiteout::gl {

// From light of any strength to what a screen can show, as in the snowplow report: a bright pass, a bloom of
// several sizes, and tone mapping by exposure.
class Hdr {
 public:
  // Alpha is kept.
  [[nodiscard]] Texture apply(const Texture& light, const RenderOptions& options) const;

 private:
  [[nodiscard]] Texture bloom_of(const Texture& light, double threshold) const;

  Instances screen_;
  Program bright_{"screen.vert", "bright.frag"};
  Program blur_{"screen.vert", "blur.frag"};
  Program tone_{"screen.vert", "tone.frag"};
};

}  // namespace whiteout::gl
