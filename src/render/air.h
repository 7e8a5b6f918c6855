// What the back ends share of fog, undrawn snow and lights.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "render/row_codec.h"
#include "scene/scene.h"
#include "weather/illumination.h"

namespace whiteout {

struct Air {
  Intrinsics camera;
  int channels = 3;
  std::array<float, 3> fog_per_m{};
  std::array<float, 3> airlight{};  // in the values that are blended
  // The optical depth of undrawn snow along the axis is the largest slope * depth + offset of these, or 0.
  std::vector<std::array<float, 2>> snow_lines;
};

Air make_air(const Scene& scene, const Weather& weather, const RowCodec& codec,
             std::span<const UndrawnSnow> undrawn);

// `simulated` if there are such, else the field's. Null if no snow falls.
std::shared_ptr<const FlakeSource> flakes_of(const Weather& weather, const Shot& shot,
                                             std::shared_ptr<const FlakeSource> simulated);

// Any weather hides the sky behind the airlight, also where it fills only part of a pixel. Left alone, such
// pixels would outline every roof and twig in the old sky's colour.
void replace_sky(const Scene& scene, int y, const RowCodec& codec, const Air& air, const PlanarRow& row);

// The weather's lights, and the vehicle's own if it asks for them.
Illumination make_illumination(const Scene& scene, const Weather& weather, const Shot& shot,
                               std::vector<UndrawnSnow> undrawn);

}  // namespace whiteout
