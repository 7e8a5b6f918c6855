#pragma once

#include "render/cpu/flake_layer.h"
#include "weather/flake_field.h"

namespace whiteout {

// Clears the layer and draws every flake of the field, in an order that does not depend on the threads.
// `relight` may change the flakes' brightness first.
void draw_flakes(const FlakeSource& field, const Shot& shot, SnowType type, FlakeLayer& layer,
                 const std::function<void(FlakeBatch&)>& relight = {});

}  // namespace whiteout
