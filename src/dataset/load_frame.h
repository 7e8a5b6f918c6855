#pragma once

#include "dataset/frame.h"

namespace whiteout {

// Why no depth can be had for this image, and what to do about it; empty if it can. Opens no file.
std::string why_no_depth(const FrameFiles& files, const InputOptions& options);

// Reads the image, its calibration and the cues that the options call for, and checks that they fit
// together. Throws FileError.
Frame load_frame(const FrameFiles& files, const InputOptions& options);

// Whether the map is all that is needed: it has no holes, a scale, and this camera's view.
bool has_complete_map(const Frame& frame);

}  // namespace whiteout
