#pragma once

#include <span>

#include "cover/height_layers.h"

namespace whiteout {

// Directions of fall as slants: metres along x and y for each metre down. They lie evenly in a disc of
// radius `spread` round `mean`.
std::vector<cv::Point2f> slants_round(cv::Point2f mean, float spread, int count);

// The same for snow that falls in this wind, along x and y in m/s.
std::vector<cv::Point2f> slants_of_fall(cv::Point2d wind_m_per_s, int count);

// For the top of each layer, the share of those directions that reach it, by one shadow buffer a direction.
// 0 where there is no surface.
LayerMaps exposure(const HeightLayers& scene, std::span<const cv::Point2f> slants);

}  // namespace whiteout
