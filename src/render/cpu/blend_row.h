#pragma once

#include <array>
#include <vector>

#include "core/camera.h"
#include "render/cpu/flake_layer.h"

namespace whiteout {

struct BlendParameters {
  Intrinsics camera;
  int channels = 3;
  std::array<float, 3> fog_per_m{};
  std::array<float, 3> airlight{};  // in the values that are blended
  // The optical depth of undrawn snow along the axis is the largest slope * depth + offset of these, or 0.
  std::vector<std::array<float, 2>> snow_lines;
};

// Puts fog, undrawn snow and the flake layer over row y, in place, and writes the transmittance at 550 nm.
// All rows need the layer's padding. Transmittance is good to 4e-6.
void blend_row(const BlendParameters& blend, const FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance);

}  // namespace whiteout
