// Grady's (2006) random walker: from each cell a walker wanders along the links until a vote absorbs it. The
// result is how likely it is to end at a vote for each label.
//
// That is a weighted least-squares problem for each label. It is solved by Gaussian belief propagation, which
// is exact along one row or column, and takes them in turn. How far a vote reaches then follows from where
// the other votes are, so no spacing of the measurements is built in.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "scene/smoother.h"

namespace whiteout {

inline constexpr int kLayers = 14;

// Weights are how strongly a cell holds a walker, against a link of 1.
struct Vote {
  float layer = 0;  // 0 to kLayers - 1; a vote between two layers is split between them
  float layer_weight = 0;
  float ground_weight = 0;
  float ground_offset = 0;  // any value that goes along with the ground
};

// In proportion to the probabilities.
struct alignas(32) Belief {
  std::array<float, kLayers> layers;
  float ground;
  float ground_offset;  // times `ground`
};

// `votes` are those of all cells, row after row. `sweeps` is odd and at least 3; the first and the last are
// along the rows. `take` gets each row's beliefs, on any thread.
void walk(const Links& links, const std::vector<Vote>& votes, int sweeps,
          const std::function<void(int, const Belief*)>& take);

}  // namespace whiteout
