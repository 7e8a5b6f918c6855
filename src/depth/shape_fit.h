// How well a convex shape lies on an image's edges.
#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

namespace whiteout {

using Corners = std::vector<cv::Point2f>;

// Anticlockwise from the bottom, round `middle`.
Corners oval_corners(cv::Point2f middle, cv::Size2f half, int count);

// The direction of the image's edges with its angle doubled, so that an edge's sign does not count. The
// length is near 1 at a clear edge. It is 0 where `room` is outside the image.
cv::Mat2f edge_directions(const cv::Mat3b& colour, cv::Rect room);

struct Probe {
  int offset;  // from the shape's origin, in a map of directions
  cv::Vec2f direction;
};

// The number of corners divides 48.
std::vector<Probe> probes_round(const Corners& shape, float scale, int map_width);

// 1 if clear edges run all round. The weakest quarter counts most, as a branch or a roof gives a side by
// itself.
float fit_at(const cv::Vec2f* origin, const std::vector<Probe>& probes);

}  // namespace whiteout
