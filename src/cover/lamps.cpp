#include "cover/lamps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// Signal red or amber, signal green, or burnt out.
bool is_lamp_colour(const cv::Vec3b& c) {
  const bool is_red = c[2] > 190 && 2 * c[0] < c[2];
  const bool is_green = c[1] > 190 && 4 * c[2] < 3 * c[1] && 5 * c[0] > 3 * c[1] && c[0] < c[1] + 15;
  return is_red || is_green || std::min({c[0], c[1], c[2]}) > 240;
}

// Small, round, and much brighter than all round it. Sunlit paint is seldom all three.
bool is_lamp(const Scene& scene, const Survey& land, const Surfaces& surfaces,
             const std::vector<cv::Point>& outline) {
  const cv::Rect box = cv::boundingRect(outline);
  const cv::Point middle = (box.tl() + box.br()) / 2;
  const auto [narrow, wide] = std::minmax(box.width, box.height);
  const double size_m = wide * scene.depth_m(middle) / scene.camera.fx;
  if (narrow < 3 || wide > 2.5 * narrow || size_m < 0.05 || size_m > 0.7) return false;
  if (cv::contourArea(outline) < 0.55 * (box.width - 1) * (box.height - 1) || surfaces.ground(middle) > 128)
    return false;
  const cv::Rect round =
      (box - cv::Point(wide, wide) + cv::Size(2 * wide, 2 * wide)) & cv::Rect({}, land.image.size());
  const auto peak = [&](cv::Rect area) { return cv::norm(cv::mean(land.image(area)), cv::NORM_INF); };
  const cv::Vec3b& colour = land.image(middle);
  const bool is_white = std::min({colour[0], colour[1], colour[2]}) > 240;
  // By day a white lamp is a headlamp, and so is low.
  const cv::Point cell(std::min<int>(middle.x / cvRound(land.grid.step.x), land.level_m.cols - 1),
                       std::min<int>(middle.y / cvRound(land.grid.step.y), land.level_m.rows - 1));
  if (is_white && (surfaces.foliage(middle) > 128 || land.rise_m(cell.y, cell.x) > 1.3F)) return false;
  return peak(round) < (is_white ? 0.55 : 0.75) * peak(box);
}

}  // namespace

cv::Mat1b find_lamps(const Scene& scene, const Survey& land, const Surfaces& surfaces) {
  cv::Mat1b bright(land.image.size());
  for (int y = 0; y < bright.rows; ++y) {
    std::transform(land.image[y], land.image[y] + bright.cols, bright[y],
                   [](const cv::Vec3b& c) { return is_lamp_colour(c) ? 255 : 0; });
  }
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(bright.setTo(0, scene.depth_m > kSkyFromM), outlines, cv::RETR_EXTERNAL,
                   cv::CHAIN_APPROX_SIMPLE);
  cv::Mat1b lamps(bright.size(), 0);
  for (const auto& outline : outlines) {
    if (!is_lamp(scene, land, surfaces, outline)) continue;
    const cv::Rect box = cv::boundingRect(outline);
    const cv::Point middle = (box.tl() + box.br()) / 2;
    const cv::Rect glow = (box - cv::Point(box.size()) + box.size() * 2) & cv::Rect({}, lamps.size());
    for (int y = glow.y; y < glow.br().y; ++y) {
      for (int x = glow.x; x < glow.br().x; ++x) {
        const double off = std::hypot((x - middle.x) / static_cast<double>(box.width),
                                      (y - middle.y) / static_cast<double>(box.height));
        lamps(y, x) = std::max(lamps(y, x), cv::saturate_cast<uchar>(255 * (1.2 - off) / 0.6));
      }
    }
  }
  return lamps;
}

}  // namespace whiteout
