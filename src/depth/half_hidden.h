// Of a trunk that stands just behind a pole, the other camera sees only a short piece, and that stands clear
// on one side alone.
#pragma once

#include <vector>

#include "depth/posts.h"

namespace whiteout {

// The stems that stereo's `matches` show along either side of a post.
std::vector<Stem> find_stems_behind(const Post& post, const Grid& grid, const Cue& matches);

}  // namespace whiteout
