#pragma once

#include <limits>
#include <opencv2/core/mat.hpp>
#include <span>
#include <vector>

namespace whiteout {

// A scene seen from above, after Tokoi (2006): each layer has at most one solid span in each column of a
// grid, so that snow can lie on a table and under it.

inline constexpr float kNoSurface = -std::numeric_limits<float>::infinity();

struct HeightLayer {
  cv::Mat1f top_m;     // kNoSurface where the layer is empty
  cv::Mat1f bottom_m;  // empty for the ground, which has no underside
  float opacity = 1;   // the share of falling snow that it stops: a crown lets some through
};

// Columns of the maps run along x, and rows along y. The first layer is the ground, and has no gaps.
struct HeightLayers {
  float cell_m = 1;
  cv::Point2f origin_m;  // the centre of the first cell
  std::vector<HeightLayer> layers;

  [[nodiscard]] cv::Size size() const { return layers.front().top_m.size(); }
};

// One value for each cell of each layer, such as the depth of its snow.
using LayerMaps = std::vector<cv::Mat1f>;

// Directions of fall as slants: metres along x and y for each metre down. They lie evenly in a disc of
// radius `spread` round `mean`.
std::vector<cv::Point2f> slants_round(cv::Point2f mean, float spread, int count);

// The same for snow that falls in this wind, along x and y in m/s.
std::vector<cv::Point2f> slants_of_fall(cv::Point2d wind_m_per_s, int count);

// For the top of each layer, the share of those directions that reach it, by one shadow buffer a direction.
// 0 where there is no surface.
LayerMaps exposure(const HeightLayers& scene, std::span<const cv::Point2f> slants);

}  // namespace whiteout
