#pragma once

#include "cover/landscape.h"

namespace whiteout {

// The photograph under a closed cloud of the airlight's colour.
Planes under_cloud(const Scene& scene, const Landscape& landscape, const Rgb& airlight);

}  // namespace whiteout
