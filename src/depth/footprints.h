#pragma once

#include <vector>

#include "depth/panorama.h"

namespace whiteout {

// Returns that stand together, in the ground's axes.
using Footprint = std::vector<Eigen::Vector3f>;

// Those within 25 m that are no taller than a car, from near to far.
std::vector<Footprint> find_low_footprints(const Panorama& panorama);

}  // namespace whiteout
