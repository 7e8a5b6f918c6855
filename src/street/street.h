// A straight street of houses, trees and cars, always the same. The road is the plane z = 0.
#pragma once

#include <vector>

#include "street/tracer.h"

namespace whiteout::street {

inline constexpr float kKerbM = 5.4F;  // from the centre line

struct Car {
  Vec centre;  // on the road
  float yaw_rad = 0;
};

struct Street {
  Tracer tracer;
  std::vector<Car> cars;
};

// Built on first use.
const Street& the_street();

}  // namespace whiteout::street
