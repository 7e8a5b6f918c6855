#pragma once

#include "cover/surfaces.h"

namespace whiteout {

// Low shrubs, of any colour from green to brown. Depth shows them as smooth mounds, but snow lies on them in
// tufts: this turns their tops into foliage. `rough`, `leaves` and `tops` have half the grid's size.
void add_scrub(const Survey& land, const cv::Mat1b& rough, const cv::Mat1b& leaves, const cv::Mat1b& tops,
               Surfaces& surfaces);

}  // namespace whiteout
