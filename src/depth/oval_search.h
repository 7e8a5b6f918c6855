#pragma once

#include "depth/shape_fit.h"

namespace whiteout {

// The outline of a round sign 0.4 to 0.8 m tall, seen from any side, whose middle is in `middles`; none if no
// such oval shows. All in pixels.
Corners find_oval(const cv::Mat3b& image, cv::Rect middles, float pixels_per_m);

}  // namespace whiteout
