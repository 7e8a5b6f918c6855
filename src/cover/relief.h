#pragma once

#include <opencv2/core/types.hpp>

namespace whiteout {

struct Relief {
  float height;  // both about normal, with a deviation of 1 where nothing is blurred away
  float slope;   // along x
};

// Fractal noise that repeats after 1, without the detail that is finer than `footprint`.
Relief relief_at(cv::Point2f at, float footprint);

}  // namespace whiteout
