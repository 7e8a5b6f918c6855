// Pictures for people to look at.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

#include "lidar/weathered_scan.h"
#include "pipeline/options/settings.h"
#include "scene/scene.h"

namespace whiteout {

// Writes on the bottom left corner of `image`, and returns it.
cv::Mat captioned(cv::Mat image, const std::string& caption);

// Keeps the proportions.
cv::Mat3b at_width(const cv::Mat3b& image, int width);

// A small JPEG for the report.
std::string encode_thumbnail(const cv::Mat& image);

// Four panels of a fixed width: image, coloured depth, sky, and the weather (75 m fog if none is set).
cv::Mat3b preview_scene(const Scene& scene, const Weather& drawn, const Settings& settings);

// A scan from above, 80 m by 40, with the vehicle heading to the right. Surfaces are grey by their intensity,
// the fog's echoes orange, and flakes blue.
cv::Mat3b birds_eye(const WeatheredScan& scan, const Rig& rig);
// Of an image's scan or a scan itself, in clear air.
cv::Mat3b clear_birds_eye(const FrameFiles& files);
// Before and after, as wide as preview_scene's.
cv::Mat3b preview_scan(const FrameFiles& files, const Weather& drawn, const Settings& settings);

}  // namespace whiteout
