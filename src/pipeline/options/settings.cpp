#include "pipeline/options/settings.h"

#include <fmt/format.h>

#include "pipeline/options/options.h"

namespace whiteout {

void Settings::check() const {
  input.check();
  weather.check();
  rendering.check();
  if (rendering.has_effects() && weather.blend == Blend::kGamma)
    throw UsageError("bloom and tone mapping work on linear light; leave out --blend gamma");
  if (clear_scans && (input.lidar_weather || companions == Companions::kNone))
    throw UsageError(
        "--clear-scans brings the scans along as they are, so it goes with neither --lidar-weather nor "
        "--companions none");
  for_each_mix_entry(*this, [](const Settings& entry) { entry.check(); });
  const auto [index, count] = selection.shard;
  if (count < 1 || count > kMaxShards || index < 0 || index >= count) {
    throw UsageError(fmt::format("--shard {}/{}: I counts from 0 to N - 1, and N is at most {}", index, count,
                                 kMaxShards));
  }
  if (naming == Naming::kFoggyCityscapes && (ranges.contains("fog-visibility") || !mix.empty())) {
    throw UsageError(
        "--naming foggy-cityscapes puts the fog's density in the names, so it takes no range of "
        "visibilities");
  }
}

}  // namespace whiteout
