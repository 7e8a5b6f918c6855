// Edge-aware smoothing by weighted least squares, solved along rows and columns in turn (Min et al. 2014).
// OpenCV has the same in ximgproc, but with neither barriers nor a preferred direction.
#pragma once

#include "scene/grid.h"

namespace whiteout {

// How strongly each cell is tied to its neighbour, 0 to 1.
struct Links {
  cv::Mat1f right;
  cv::Mat1f down;
};

// Weak across large `steps`, and all but cut between cells of different `segments`, which may be empty.
Links make_links(const ColourSteps& steps, const cv::Mat1b& segments, float colour_scale, float floor);

// Spreads the values, in place, about `reach` cells each way where nothing is in the way. More rounds leave
// fewer streaks.
void smooth(const Links& links, cv::Size2f reach, int rounds, cv::Mat4f& values);
void smooth(const Links& links, cv::Size2f reach, int rounds, cv::Mat1f& values);

}  // namespace whiteout
