#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

inline constexpr int kWidestSharing = 40;

// Gives each cell the mean depth of the cells of its colour within `reach_cells`, whatever lies between them.
// Filling along links leaves curtains and plumes that no image has; this gives them the outlines of leaves
// and signs. The sky neither gives nor takes.
void share_among_like_colours(const cv::Mat3b& guide, const cv::Mat1b& sky, const cv::Mat1b& reach_cells,
                              cv::Mat1f& inverse_depth);

}  // namespace whiteout
