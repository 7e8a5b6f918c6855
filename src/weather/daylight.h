// The daylight under fog and cloud: how much of it arrives, in which colour, and from where.
#pragma once

#include <optional>

#include "core/colour.h"

namespace whiteout {

// Linear light that lens and sensor add to all. Ratios of light are taken over it, as under it there is
// noise.
inline constexpr float kFlare = 0.004F;

// 1 by day and 0 at night, by the levels of a scene's airlight.
float dayness(const Rgb& airlight);

struct DaylightOptions {
  double share = 1;                     // of the photograph's; lamps are not dimmed
  std::optional<double> temperature_k;  // the photograph's counts as 6500
  double gradient = 0;                  // of the airlight: 0 is even, 1 is the CIE's overcast sky
  double ground = 1;                    // the airlight from the ground over that from the low sky

  // What it multiplies linear red, green and blue by.
  [[nodiscard]] Rgb gain() const;
  [[nodiscard]] bool changes_light() const { return share != 1 || temperature_k; }
  [[nodiscard]] bool is_even() const { return gradient == 0 && ground == 1; }
  // The airlight along a ray over that at the horizon. `rise` is the sine of the ray's elevation.
  [[nodiscard]] float airlight_at(float rise) const;
  bool operator==(const DaylightOptions&) const = default;
};

}  // namespace whiteout
