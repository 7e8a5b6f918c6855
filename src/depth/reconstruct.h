#pragma once

#include "dataset/frame.h"
#include "scene/scene.h"

namespace whiteout {

// Dense depth and airlight from whatever cues the frame has. Throws FileError if they are of no use.
Scene reconstruct(const Frame& frame);

}  // namespace whiteout
