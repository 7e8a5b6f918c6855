#pragma once

#include "depth/figures.h"

namespace whiteout {

// What a near pole carries above a lidar's reach, where it stands out from leaves behind it.
std::vector<Figure> find_signal_heads(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                      const Stacks& stacks);

// Where nothing is measured beside it, the leaves get the depth of what is measured behind it.
void flank_signal_head(const Figure& head, const cv::Mat1b& sky, Cue& cue);

}  // namespace whiteout
