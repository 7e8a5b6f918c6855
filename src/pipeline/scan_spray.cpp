#include "pipeline/scan_spray.h"

#include <algorithm>

#include "pipeline/output/frame_output.h"
#include "surfaces/vehicles/traffic.h"

namespace whiteout {

std::vector<SprayPuff> spray_in_views(std::span<const FrameFiles> views, const InputOptions& options,
                                      const Weather& weather) {
  constexpr float kSameVehicleM = 1.5F;  // which two cameras see
  std::vector<SprayPuff> all;
  for (const FrameFiles& view : weather.vehicles.spray > 0 ? views : views.first(0)) {
    const bool has_classes = !view.semantics.empty() || (options.use_labels && !view.class_ids.empty());
    if (!view.vehicles && !has_classes) continue;
    std::vector<SprayPuff> own = spray_in_world(FrameContext(view, options).scene(), weather);
    std::erase_if(own, [&](const SprayPuff& puff) {
      return std::ranges::any_of(all, [&](const SprayPuff& other) {
        return (other.centre_m - puff.centre_m).norm() < kSameVehicleM;
      });
    });
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

}  // namespace whiteout
