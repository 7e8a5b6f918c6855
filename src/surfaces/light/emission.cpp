#include "surfaces/light/emission.h"

#include <algorithm>
#include <cmath>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "surfaces/analysis/lamps.h"

namespace whiteout {
namespace {

constexpr Smoothstep kMayShine{0.15F, 0.45F};
constexpr Smoothstep kSurelyShines{0.45F, 0.85F};
constexpr float kRimPx = 1;
constexpr Smoothstep kWithinRim{1.5F, 0.9F};  // in radii

}  // namespace

std::vector<Emitter> emitters_of(std::span<const Lamp> lamps, double radiance) {
  std::vector<Emitter> emitters;
  for (const Lamp& lamp : lamps) {
    const float flux_px = static_cast<float>(radiance) * kSurelyShines(lamp.probability) * lamp.clipped_px;
    if (flux_px > 0)
      emitters.push_back({lamp.centre_px, lamp.radii_px.width + kRimPx, lamp.depth_m, lamp.colour, flux_px});
  }
  return emitters;
}

void restore_lamps(std::span<const Lamp> lamps, int y, int width, const PlanarRow& photograph,
                   const std::array<float, 3>& daylight, float radiance, const PlanarRow& colour) {
  constexpr Smoothstep kLit{0.1F, 0.4F};     // the housing is not
  constexpr Smoothstep kInCore{1.1F, 0.6F};  // in radii; what clips in the corners is something else
  for (const Lamp& lamp : lamps) {
    const cv::Size2f radii = lamp.radii_px + cv::Size2f(kRimPx, kRimPx);
    if (std::abs(static_cast<float>(y) - lamp.centre_px.y) > kWithinRim.from * radii.height) continue;
    const float sure = kSurelyShines(lamp.probability);
    const int last = std::min(width - 1, cvFloor(lamp.centre_px.x + kWithinRim.from * radii.width));
    for (int x = std::max(0, cvCeil(lamp.centre_px.x - kWithinRim.from * radii.width)); x <= last; ++x) {
      const float off = std::hypot((static_cast<float>(x) - lamp.centre_px.x) / radii.width,
                                   (static_cast<float>(y) - lamp.centre_px.y) / radii.height);
      const float peak = std::max({photograph[0][x], photograph[1][x], photograph[2][x]});
      const float kept = kMayShine(lamp.probability) * kWithinRim(off) * kLit(peak);
      const float lost = sure * radiance * clipped_part(peak) * kInCore(off);
      for (int c = 0; c < 3; ++c)
        colour[c][x] =
            lerp(colour[c][x], photograph[c][x] * lerp(daylight[c], 1, sure), kept) + lost * lamp.colour[c];
    }
  }
}

}  // namespace whiteout
