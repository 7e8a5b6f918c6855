#pragma once

#include <array>

#include "render/air.h"
#include "render/cpu/flake_layer.h"

namespace whiteout {

// Puts fog, undrawn snow and the flake layer over row y, in place, and writes the transmittance at 550 nm.
// The colours' rows need the layer's padding. Transmittance is good to 4e-6, and may be null.
void blend_row(const Air& air, const FlakeLayer& layer, int y, const std::array<float*, 3>& rgb,
               float* transmittance);

}  // namespace whiteout
