#pragma once

#include "render/air.h"
#include "render/gl/flake_instances.h"
#include "render/gl/objects.h"
#include "render/renderer.h"

namespace whiteout::gl {

// Von Bernuth's method: the image as one quad a pixel at its depth, and flakes before it in each subframe.

// One frame, ready for the device.
struct Drawing {
  cv::Mat3f colour;  // in the values that are blended, RGB
  cv::Mat1f depth_m;
  cv::Mat3f glow;  // may be empty
  Air air;
  std::vector<FlakeInstance> flakes;
  double exposure_s = 0;
  double aperture_m = 0;
};

struct Drawn {
  cv::Mat4f colour;  // alpha is the share that flakes hide
  cv::Mat1f transmittance;
};

// Sets the uniforms of camera.glsl.
void set_view(const Program& program, const Air& air, cv::Size2d size, double near_m = 0.1);

// The projection of a pinhole camera that looks along z, with no far plane.
glm::dmat4 clip_from_camera(const Intrinsics& camera, cv::Size2d size, double near_m);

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
};

}  // namespace whiteout::gl
