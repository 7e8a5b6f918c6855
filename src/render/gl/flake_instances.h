#pragma once

#include <vector>

#include "render/renderer.h"
#include "weather/illumination.h"

namespace whiteout::gl {

// The attributes of flakes.vert, in the camera's axes and in the middle of the exposure.
struct FlakeInstance {
  std::array<float, 3> position_m;
  float radius_m;  // of its quads
  std::array<float, 3> velocity_m_per_s;
  float reach_m;
  std::array<float, 4> pose;  // a quaternion: x, y, z, w
  std::array<float, 3> spin_rad_per_s;
  float texture;  // -1 for a drop
  std::array<float, 3> lamplight;
  float brightness;
};

// All of the flakes' textures side by side, the aggregates first, and the size at which each hides a unit
// area.
struct FlakeAtlas {
  explicit FlakeAtlas(FlakeSprite sprite);

  cv::Mat1f opacity;
  std::vector<float> radius_per_diameter;
};

// The flakes that may come into view, from far to near.
std::vector<FlakeInstance> make_instances(const FlakeSource& field, const Shot& shot, SnowType type,
                                          const FlakeAtlas& atlas, const Illumination& illumination);

}  // namespace whiteout::gl
