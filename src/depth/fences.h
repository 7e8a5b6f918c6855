// Stereo matches a mesh fence's wires in some patches, and what is behind them in others. The wires cover
// little of the picture, so each patch on them would be a blotch in the fog.
#pragma once

#include "depth/posts.h"

namespace whiteout {

struct Fence {
  Cue panel;  // its inverse depth in each of `cells`, with a confidence above 0 where it stands
  cv::Rect cells;
  float cells_per_m = 0;
};

// One for each two posts of like height that stand a panel apart, if `matches` mostly see through between
// them. Those posts are marked as bare, since what seems to hang on them is mesh.
std::vector<Fence> find_fences(const Grid& grid, const Plane& ground, const Cue& matches,
                               std::vector<Post>& posts);

// Patches in the fence's plane take the depth of what is behind it. One as large as a person in a gateway
// stays.
void drop_mesh(const Fence& fence, Cue& cue);

}  // namespace whiteout
