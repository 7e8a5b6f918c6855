#include "simulator/scenes/draw_list.h"

#include <opencv2/imgproc.hpp>

#include "simulator/physics/exposure.h"

namespace whiteout::scenes {

Eigen::Vector3d Sun::direction() const {
  const double azimuth = azimuth_deg * CV_PI / 180;
  const double elevation = elevation_deg * CV_PI / 180;
  return {std::cos(azimuth) * std::cos(elevation), std::sin(azimuth) * std::cos(elevation),
          std::sin(elevation)};
}

std::shared_ptr<const std::vector<std::uint32_t>> sheet_triangles(const cv::Mat1b& drawn, bool to_horizon,
                                                                  cv::Rect hole) {
  cv::Mat1b ringed;
  cv::copyMakeBorder(drawn, ringed, 1, 1, 1, 1, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED,
                     to_horizon ? 255 : 0);
  auto indices = std::make_shared<std::vector<std::uint32_t>>();
  const auto row = static_cast<std::uint32_t>(ringed.cols);
  for (int y = 0; y + 1 < ringed.rows; ++y) {
    for (int x = 0; x + 1 < ringed.cols; ++x) {
      const std::uint32_t i = y * row + x;
      if (std::min({ringed(y, x), ringed(y, x + 1), ringed(y + 1, x), ringed(y + 1, x + 1)}) != 0 &&
          !hole.contains(cv::Point(x - 1, y - 1)))
        indices->insert(indices->end(), {i, i + 1, i + row, i + row, i + 1, i + row + 1});
    }
  }
  return indices;
}

LayerMaps share_of_sky(const HeightLayers& scene) {
  LayerMaps open = exposure(scene, slants_round({}, 1.6F, 32));
  cv::GaussianBlur(open[0], open[0], {}, 2);
  for (cv::Mat1f& share : open) share = 0.3F + 0.7F * share;  // snow lights its own shade
  return open;
}

LayerMaps share_of_sun(const HeightLayers& scene, const Sun& sun) {
  const Eigen::Vector3d way = sun.direction();
  const cv::Point2f slant = -cv::Point2d(way.x(), way.y()) / std::max(way.z(), 0.15);
  LayerMaps sunlit = exposure(scene, slants_round(slant, 0.05F, sun.strength > 0 ? 4 : 1));
  cv::GaussianBlur(sunlit[0], sunlit[0], {}, 0.8);
  return sunlit;
}

}  // namespace whiteout::scenes
