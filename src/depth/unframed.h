#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

// A guessed car may be too long, and the air in its cabin then passes for a window. A real window has a
// frame, which returns beams or swallows them. Returns `shape` less what has none, unless that is only a rim.
// `is_own` marks the car's returns, and `confidence` is the lidar's.
cv::Mat1b without_unframed(const cv::Mat1b& shape, const cv::Mat1b& is_own, const cv::Mat1f& confidence,
                           float cells_per_m);

}  // namespace whiteout
