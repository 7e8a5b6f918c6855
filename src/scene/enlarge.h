// From cells to pixels, bilinearly and a row at a time, so that no plane of the image's size is needed.
#pragma once

#include <opencv2/core/mat.hpp>
#include <span>

namespace whiteout {

// Row y of the image. `cells` are 8-bit or floats, each of `step` pixels, and are multiplied by `scale`.
// Beyond the last cell its value goes on.
void enlarge_row(const cv::Mat& cells, cv::Point step, int y, float scale, std::span<float> row);

}  // namespace whiteout
