#include "depth/footprints.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

constexpr float kPlotM = 0.2F;
constexpr int kPlots = 125;  // ahead, and across

cv::Point plot_of(const Eigen::Vector3f& point) {
  return {cvFloor(point.y() / kPlotM) + kPlots / 2, cvFloor(point.x() / kPlotM)};
}

}  // namespace

std::vector<Footprint> find_low_footprints(const Panorama& panorama) {
  constexpr float kOverKerbM = 0.4F;
  constexpr float kOverCarM = 1.95F;
  constexpr float kUnderCrownM = 2.4F;
  constexpr std::size_t kFewest = 12;
  Footprint points;
  cv::Mat1b low(kPlots, kPlots, uchar{0});
  cv::Mat1b tall = low.clone();
  const cv::Mat1b& echoes = panorama.echoes();
  for (int y = 0; y < echoes.rows; ++y) {
    for (int x = 0; x < echoes.cols; ++x) {
      const Eigen::Vector3f point = panorama.end({x, y});
      if (echoes(y, x) != Panorama::kReturn || point.z() < kOverKerbM || point.z() > kUnderCrownM) continue;
      const cv::Point plot = plot_of(point);
      if (!plot.inside({0, 0, kPlots, kPlots})) continue;
      (point.z() > kOverCarM ? tall : low)(plot) = 255;
      points.push_back(point);
    }
  }
  cv::dilate(tall, tall, reach(1, 1));
  low &= ~tall;
  // Along the road the beams graze a car's side, and lie far apart.
  cv::Mat1b joined;
  cv::dilate(low, joined, cv::Mat1b::ones(2, 1));
  cv::Mat1i numbers;
  std::vector<Footprint> footprints(cv::connectedComponents(joined, numbers));
  for (const Eigen::Vector3f& point : points) {
    if (const cv::Point plot = plot_of(point); low(plot) != 0) footprints[numbers(plot)].push_back(point);
  }
  std::erase_if(footprints, [](const Footprint& footprint) { return footprint.size() < kFewest; });
  std::ranges::stable_sort(footprints, {},
                           [](const Footprint& footprint) { return footprint.back().norm(); });
  return footprints;
}

}  // namespace whiteout
