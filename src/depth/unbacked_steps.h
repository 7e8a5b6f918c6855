// Stereo's window spreads a thing's depth beside it, and finds a mesh in some places and what is behind it in
// others. Both leave steps in depth where the image shows no edge.
#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// For each cell, how many cells away its depth may belong: 0 but where such steps are dense. Those at the
// outlines of `segments` do not count.
cv::Mat1b doubt_at_unbacked_steps(const cv::Mat3b& guide, const cv::Mat1b& segments,
                                  const cv::Mat1f& inverse_depth);

}  // namespace whiteout
