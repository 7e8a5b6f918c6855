#pragma once

#include <array>

#include "core/object_box.h"
#include "depth/grid.h"

namespace whiteout {

// The cells that the box covers, with a margin; none if it is out of view.
cv::Rect cells_round(const ObjectBox& box, const Grid& grid, float margin_m);

// Those of these cells that it covers.
cv::Mat1b view_box(const ObjectBox& box, const Grid& grid, cv::Rect cells, float margin_m);

enum class Body { kHatchback, kSaloon, kVan, kBlock };

// Those that a thing of this box may have.
std::vector<Body> bodies_of(const ObjectBox& box);

// The usual shape of a body in its box, without its wheels, as the camera sees it.
struct ShapeView {
  cv::Rect cells;           // of the grid, with a margin round the shape; empty if it is out of view
  cv::Mat1f inverse_depth;  // of those cells; 0 beside the shape
  cv::Mat1b is_top;         // the roof and the bonnet
};

ShapeView view_shape(const ObjectBox& box, Body body, const Grid& grid, float margin_m);

inline constexpr int kRays = 256;
using PerRay = std::array<float, kRays>;

// In the camera's axes. One of length 0 meets nothing.
struct Rays {
  Eigen::Vector3f origin = Eigen::Vector3f::Zero();
  PerRay x{};
  PerRay y{};
  PerRay z{};
};

// The inverse of the multiple of each ray at which it enters the body's lower part, and its cabin; 0 where it
// passes them.
std::array<PerRay, 2> meet_shape(const ObjectBox& box, Body body, const Rays& rays);

}  // namespace whiteout
