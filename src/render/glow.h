#pragma once

#include "scene/scene.h"
#include "weather/illumination.h"

namespace whiteout {

// For each pixel, the light that fog and undrawn snow scatter towards it from before its surface: linear RGB.
// It is worked out on rays 0.7 degrees apart, so a lamp's halo is no sharper than that.
cv::Mat3f render_glow(const Scene& scene, const Illumination& illumination);

}  // namespace whiteout
