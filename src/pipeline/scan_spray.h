#pragma once

#include "dataset/frame.h"
#include "weather/spray.h"

namespace whiteout {

// The spray of the vehicles that a scan's cameras see, in the world's axes. Throws FileError.
std::vector<SprayPuff> spray_in_views(std::span<const FrameFiles> views, const InputOptions& options,
                                      const Weather& weather);

}  // namespace whiteout
