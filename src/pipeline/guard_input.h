#pragma once

#include "dataset/dataset.h"

namespace whiteout {

// Throws UsageError if a tree written at `root` could replace a file of the input, by any route of links.
void guard_input(const Dataset& dataset, const fs::path& root);

// The same for one file.
void guard_input(const FrameFiles& frame, const fs::path& file);

}  // namespace whiteout
