// Von Bernuth's method: the image as one quad a pixel at its depth, and flakes before it in each subframe.
#pragma once

#include "render/air.h"
#include "render/gl/flake_instances.h"
#include "render/gl/hdr.h"

namespace whiteout::gl {

// One frame, ready for the device.
struct Drawing {
  cv::Mat3f colour;  // in the values that are blended, RGB
  cv::Mat1f depth_m;
  cv::Mat3f glow;  // may be empty
  Air air;
  std::vector<FlakeInstance> flakes;
  double exposure_s = 0;
};

struct Drawn {
  cv::Mat4f colour;  // alpha is the share that flakes hide
  cv::Mat1f transmittance;
};

// Sets the uniforms of camera.glsl.
void set_view(const Program& program, const Air& air, cv::Size2d size);

// Holds what lasts for a whole run. Needs a context in use.
class Passes {
 public:
  Passes(const RenderOptions& options, const FlakeAtlas& atlas) : options_(options), atlas_(atlas.opacity) {}

  [[nodiscard]] Drawn draw(const Drawing& drawing) const;

 private:
  void draw_pixel_quads(const Drawing& drawing) const;
  // The mean over the subframes, with colour multiplied by alpha.
  [[nodiscard]] Texture draw_flakes(const Drawing& drawing, const Texture& depth) const;

  RenderOptions options_;
  Texture atlas_;
  Instances none_;
  Program quads_{"pixel_quads.vert", "pixel_quads.frag"};
  Program flakes_{"flakes.vert", "flakes.frag"};
  Program gather_{"screen.vert", "gather.frag"};
  Program compose_{"screen.vert", "compose.frag"};
  Hdr hdr_;
};

}  // namespace whiteout::gl
