// Semi-global matching (Hirschmueller 2008) on a ternary census, in bytes and across whole rows at once.
//
// OpenCV's SGBM has no confidence, a weak left-right check, and one penalty for all jumps, which fattens near
// objects. Here a jump is cheap at an edge of the image.
#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

struct Matches {
  cv::Mat1f disparity;  // negative where the two views disagree
  cv::Mat1b margin;     // by how much the best match beat any other; 20 is a clear win
};

// `range`, 3 to 256, is the number of disparities. The result is the same on every instruction set.
Matches match_semi_globally(const cv::Mat1b& left, const cv::Mat1b& right, int range);

}  // namespace whiteout
