#pragma once

#include "depth/stems.h"

namespace whiteout {

// A young tree between two stakes that lean in. A lidar's beams are so wide that they join the three.
struct StakedTree {
  Stem left;
  Stem trunk;
  Stem right;

  [[nodiscard]] bool holds(const Stem& stem) const;
};

// Within about 30 m.
std::vector<StakedTree> find_staked_trees(const Intrinsics& camera, const Plane& ground,
                                          const Stacks& stacks);

}  // namespace whiteout
