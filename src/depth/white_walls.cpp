#include "depth/white_walls.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// Blank white cells that cannot be sky: the lidar hits them, or they lie under the horizon.
cv::Mat1b find_sure_walls(const Evidence& evidence, const cv::Mat1b& blank_white, const cv::Mat1b& high) {
  cv::Mat1b inner;
  cv::erode(blank_white, inner, reach(2, 2));
  if (evidence.ranged.empty()) return inner & ~high;
  cv::Mat1b density;
  const cv::Rect part({}, inner.size());
  cv::blur(inner & (evidence.ranged.confidence(part) > 0) & (evidence.ranged.inverse_depth(part) > 0.002F),
           density, {9, 9});
  return inner & (density > 40);
}

// The distance to the nearest sure wall that runs into the sky; empty if none does.
cv::Mat1f distance_to_walls(const cv::Mat1b& walls, const cv::Mat1b& blank, const cv::Mat1b& sky) {
  if (cv::countNonZero(walls) == 0) return {};
  cv::Mat1i patch;
  std::vector<bool> has_sky(cv::connectedComponents(blank, patch, 4), false);
  for (std::size_t i = 0, count = patch.total(); i < count; ++i) {
    if (sky[0][i] != 0) has_sky[patch[0][i]] = true;
  }
  cv::Mat1b joined(walls.size());
  for (std::size_t i = 0, count = patch.total(); i < count; ++i)
    joined[0][i] = has_sky[patch[0][i]] ? walls[0][i] : 0;
  cv::Mat1f distance;
  if (cv::countNonZero(joined) >= 20) cv::distanceTransform(~joined, distance, cv::DIST_L2, 3);
  return distance;
}

}  // namespace

void take_out_white_walls(const Grid& grid, const Evidence& evidence, const cv::Mat1b& blank,
                          const cv::Mat1b& high, cv::Mat1b& sky) {
  cv::Mat1b white;
  cv::inRange(grid.colour, cv::Scalar::all(235), cv::Scalar::all(255), white);
  if (cv::countNonZero(white & sky) == 0) return;
  const cv::Mat1f distance = distance_to_walls(find_sure_walls(evidence, white & blank, high), blank, sky);
  // A cell goes to whichever is nearer: the sure wall, or the top of the image.
  for (int y = 0; y < distance.rows; ++y) sky.row(y).setTo(0, distance.row(y) < y);
}

}  // namespace whiteout
