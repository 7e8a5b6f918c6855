#pragma once

#include "depth/ground.h"

namespace whiteout {

// Parts the near people, vehicles and street furniture of Cityscapes' labels from their background, and
// doubts what stereo has carried over their outlines. Returns a number under 34 for the cells of each class,
// and 0 elsewhere.
cv::Mat1b part_labelled_things(const cv::Mat1b& class_ids, const Plane& ground, Cue& cue);

}  // namespace whiteout
