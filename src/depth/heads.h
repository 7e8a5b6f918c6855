// Stereo widens a head, and loses dark hair or a cap before something dark. A person's box tells how tall
// they are, and a head has a known size, so it is drawn as an oval.
#pragma once

#include <optional>

#include "depth/figures.h"

namespace whiteout {

// Nothing if the box is no person's, is too far to gain by it, or has no match near its top.
std::optional<Figure> find_head_in(const ObjectBox& box, const Grid& grid, const Cue& matches);

// What is matched at the head's depth beside it takes the depth of the background above.
void clear_above_shoulders(const Figure& head, Cue& cue);

}  // namespace whiteout
