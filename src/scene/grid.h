// Depth is worked out on a grid coarser than the image, and as inverse depth: planes are affine in it, stereo
// noise is even in it, and the sky is 0.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "core/camera.h"

namespace whiteout {

struct Grid {
  cv::Point2d step;  // image pixels to a cell
  Intrinsics camera;
  cv::Mat3b colour;
  cv::Mat3b guide;  // the colour with its shadows lifted, in which differences are judged

  [[nodiscard]] cv::Size size() const { return colour.size(); }
  // That shows a point which lies ahead, in the camera's axes.
  [[nodiscard]] std::optional<cv::Point> cell_of(const Eigen::Vector3f& point) const {
    const double inverse = 1 / point.z();
    const double x = camera.cx + 0.5 + camera.fx * point.x() * inverse;
    const double y = camera.cy + 0.5 + camera.fy * point.y() * inverse;
    if (!(x >= 0 && y >= 0 && x < colour.cols && y < colour.rows)) return std::nullopt;
    return cv::Point(static_cast<int>(x), static_cast<int>(y));
  }
};

// In the camera's axes.
inline Eigen::Vector3f point_of(const Intrinsics& camera, cv::Point cell, float inverse_depth) {
  return Eigen::Vector3f(static_cast<float>((cell.x - camera.cx) / camera.fx),
                         static_cast<float>((cell.y - camera.cy) / camera.fy), 1) /
         inverse_depth;
}

// Of at most a quarter of a million cells, each a whole number of pixels.
Grid working_grid(const cv::Mat3b& image, const Intrinsics& camera);
// Of a given size, over the whole image.
Grid grid_of_size(const cv::Mat3b& image, const Intrinsics& camera, cv::Size size);

// The mean of each cell.
cv::Mat shrink(const cv::Mat& image, const Grid& grid);

// The pixel at the middle of each cell.
cv::Mat sample_cells(const cv::Mat& image, const Grid& grid);

cv::Mat3b lift_shadows(const cv::Mat3b& colour);

inline int dimmest_channel(const cv::Vec3b& bgr) { return std::min({bgr[0], bgr[1], bgr[2]}); }

inline constexpr int kMaxColourDistance = 3 * 255;
inline int colour_distance(const cv::Vec3b& a, const cv::Vec3b& b) {
  return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
}

// As cv::Mat::setTo, which is several times slower on floats.
void set_where(const cv::Mat1b& mask, float value, cv::Mat1f& values);

// The colour distance from each cell to the next, up to 255; 0 in the last column and row.
struct ColourSteps {
  cv::Mat1b right;
  cv::Mat1b down;
};
ColourSteps colour_steps(const cv::Mat3b& colour);

// The grid's first rows alone.
Grid top_of(const Grid& grid, int rows);

// Half the size, rounded up, by the mean of four.
cv::Mat halved(const cv::Mat& values);

// floor + exp(-distance / scale), for every colour distance.
std::vector<float> affinity_table(float scale, float floor);

// With a margin all round, as far as `within` has room.
cv::Rect widen_box(const cv::Rect& box, int margin, cv::Size within);

// A rectangular structuring element that extends this far from its centre.
cv::Mat box_kernel(int x, int y);

}  // namespace whiteout
