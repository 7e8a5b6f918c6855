// What the back ends share of fog, undrawn snow and lights.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "render/row_codec.h"
#include "scene/scene.h"
#include "surfaces/light/lamplight.h"
#include "weather/fog_field.h"

namespace whiteout {

struct Air {
  Intrinsics camera;
  int channels = 3;
  std::array<float, 3> fog_per_m{};
  std::array<float, 3> airlight{};  // at the horizon, in the values that are blended
  // The optical depth of undrawn snow along the axis is the largest slope * depth + offset of these, or 0.
  std::vector<std::array<float, 2>> snow_lines;
  // These two are empty where the weather is even.
  cv::Mat1f fog_depth_m;    // a padded plane: at which even fog would dim each pixel as much
  cv::Mat1f airlight_gain;  // for cells of one row by `gain_cell_px`
  int gain_cell_px = 1;
  std::optional<FogField> shallow_fog;  // if the sky can show through

  // For each pixel, if there are any.
  void gains_of_row(int y, std::span<float> gains) const;
};

Air make_air(const Scene& scene, const Weather& weather, const RowCodec& codec,
             std::span<const UndrawnSnow> undrawn);

// Fog, snow and rain hide the sky behind the airlight, also where it fills only part of a pixel. Left alone,
// such pixels would outline every roof and twig in the old sky's colour. `daylight` is what has dimmed the
// row.
void replace_sky(const Scene& scene, int y, const RowCodec& codec, const Air& air,
                 const std::array<float, 3>& daylight, const PlanarRow& row);

}  // namespace whiteout
