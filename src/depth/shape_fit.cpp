#include "depth/shape_fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace whiteout {
namespace {

constexpr int kProbes = 48;

}  // namespace

Corners oval_corners(cv::Point2f middle, cv::Size2f half, int count) {
  Corners corners(count);
  for (int i = 0; i < count; ++i) {
    const float angle = static_cast<float>(i) * static_cast<float>(2 * CV_PI / count);
    corners[i] = middle + cv::Point2f(half.width * std::sin(angle), half.height * std::cos(angle));
  }
  return corners;
}

cv::Mat2f edge_directions(const cv::Mat3b& colour, cv::Rect room) {
  constexpr float kFaintSquared = 3 * 12 * 12;
  cv::Mat2f directions(room.size(), cv::Vec2f());
  const cv::Rect seen = room & cv::Rect({}, colour.size());
  for (int y = seen.y + 1; y + 1 < seen.br().y; ++y) {
    for (int x = seen.x + 1; x + 1 < seen.br().x; ++x) {
      const cv::Vec3f across = cv::Vec3f(colour(y, x + 1)) - cv::Vec3f(colour(y, x - 1));
      const cv::Vec3f down = cv::Vec3f(colour(y + 1, x)) - cv::Vec3f(colour(y - 1, x));
      directions(y - room.y, x - room.x) =
          cv::Vec2f(across.dot(across) - down.dot(down), 2 * across.dot(down)) /
          (across.dot(across) + down.dot(down) + kFaintSquared);
    }
  }
  return directions;
}

std::vector<Probe> probes_round(const Corners& shape, float scale, int map_width) {
  const int each = static_cast<int>(kProbes / shape.size());
  std::vector<Probe> probes;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const cv::Point2f side = shape[(i + 1) % shape.size()] - shape[i];
    const cv::Vec2f direction =
        cv::Vec2f(side.y * side.y - side.x * side.x, -2 * side.x * side.y) / side.dot(side);
    for (int k = 0; k < each; ++k) {
      const cv::Point at = scale * (shape[i] + side * (static_cast<float>(k) + 0.5F) / each);
      probes.push_back({at.y * map_width + at.x, direction});
    }
  }
  return probes;
}

float fit_at(const cv::Vec2f* origin, const std::vector<Probe>& probes) {
  std::array<float, 4> quarters{};
  for (int q = 0, i = 0; q < 4; ++q) {
    float sum = 0;
    for (; i < (q + 1) * kProbes / 4; ++i) sum += origin[probes[i].offset].dot(probes[i].direction);
    if (sum < kProbes / 4.0F * 0.15F) return 0;
    quarters[q] = sum;
  }
  return (std::reduce(quarters.begin(), quarters.end()) + 4 * std::ranges::min(quarters)) / (2 * kProbes);
}

}  // namespace whiteout
