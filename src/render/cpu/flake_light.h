#pragma once

#include "render/cpu/flake_layer.h"
#include "weather/illumination.h"

namespace whiteout {

// For each pixel, the light of lamps that drawn flakes send to it: linear RGB.
cv::Mat3f render_flake_light(const FlakeSource& field, const Shot& shot, SnowType type,
                             const cv::Mat1f& depth_m, const Illumination& illumination);

}  // namespace whiteout
