#pragma once

#include "dataset/frame.h"

namespace whiteout {

// The labels of a `window` of the frame, in its own pixels and held in memory. Every object of the frame
// keeps its place; one that the window does not show gets an empty box. Cityscapes' maps go through the scene
// cache of `options`, if it has one. Throws FileError or UsageError.
LabelSource window_labels(const LabelSource& source, cv::Size frame, cv::Rect window,
                          const InputOptions& options);

}  // namespace whiteout
