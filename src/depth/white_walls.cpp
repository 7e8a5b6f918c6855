#include "depth/white_walls.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/wall_top.h"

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

cv::Mat1b at_least(const cv::Mat3b& colour, int level) {
  cv::Mat1b mask;
  cv::inRange(colour, cv::Scalar::all(level), cv::Scalar::all(255), mask);
  return mask;
}

constexpr int kFewestSure = 20;  // cells

// The connected parts of a mask.
class Parts {
 public:
  explicit Parts(const cv::Mat1b& mask) : count_(cv::connectedComponents(mask, numbers_, 4)) {}

  // The cells of the parts that hold at least so many marks.
  [[nodiscard]] cv::Mat1b holding(const cv::Mat1b& marks, int fewest) const {
    std::vector<int> held(count_, 0);
    for (std::size_t i = 0, cells = numbers_.total(); i < cells; ++i) {
      if (marks[0][i] != 0) ++held[numbers_[0][i]];
    }
    held[0] = 0;
    cv::Mat1b mask(numbers_.size());
    std::transform(numbers_[0], numbers_[0] + numbers_.total(), mask[0],
                   [&](int part) { return held[part] >= fewest ? 255 : 0; });
    return mask;
  }

 private:
  cv::Mat1i numbers_;
  int count_;
};

// What no house reaches: the columns over the road ahead.
cv::Mat1b over_road(const Grid& grid) {
  cv::Mat1b mask(grid.size(), 0);
  const double half = 0.15 * grid.camera.fx;
  cv::rectangle(mask, cv::Rect2d(grid.camera.cx - half, 0, 2 * half, mask.rows), 255, cv::FILLED);
  return mask;
}

}  // namespace

cv::Mat1b find_clipped(const cv::Mat3b& colour) { return at_least(colour, 235); }

cv::Mat1b take_out_white_walls(const Grid& grid, const Evidence& evidence, const cv::Mat1b& white,
                               const cv::Mat1b& blank, const cv::Mat1b& high, cv::Mat1b& sky) {
  cv::Mat1b topped(sky.size(), 0);
  if (cv::countNonZero(white & sky) == 0) return topped;
  cv::Mat1b sure = find_sure_walls(evidence, white & blank, high);
  if (cv::countNonZero(sure) >= kFewestSure) sure &= Parts(blank).holding(sky, 1);
  if (cv::countNonZero(sure) < kFewestSure) return topped;
  if (const cv::Mat1b under = find_under_wall_top(grid.colour, sure, sky); !under.empty()) {
    topped = white & under;
    sky &= ~topped;
    return topped;
  }
  // A cell goes to whichever is nearer: the sure wall, or the top of the image.
  cv::Mat1f distance;
  cv::distanceTransform(~sure, distance, cv::DIST_L2, 3);
  for (int y = 0; y < distance.rows; ++y) sky.row(y).setTo(0, distance.row(y) < y);
  return topped;
}

cv::Mat1b find_towering_walls(const Grid& grid, const Evidence& evidence, const cv::Mat1b& white,
                              const cv::Mat1b& blank, const cv::Mat1b& high, const cv::Mat1b& sky) {
  constexpr double kEavesOverCameraM = 4.5;  // of two storeys
  if (evidence.ranged.empty() || cv::countNonZero(white & sky) == 0) return {sky.size(), 0};
  const double reaching_top = grid.camera.cy / grid.camera.fy / kEavesOverCameraM;
  const cv::Mat1b near = find_sure_walls(evidence, white & blank, high) &
                         (evidence.ranged.inverse_depth.rowRange(0, sky.rows) > reaching_top);
  if (cv::countNonZero(near) < kFewestSure) return {sky.size(), 0};
  const Parts parts(blank);
  return sky & parts.holding(near, kFewestSure) &
         ~parts.holding(sky & (~white | over_road(grid)), grid.size().area() / 200);
}

cv::Mat1b find_walls_apart(const Grid& grid, const Evidence& evidence, const cv::Mat1b& sky) {
  const Grid top = down_to_horizon(grid, evidence.horizon);
  const cv::Mat1b sure =
      find_sure_walls(evidence, find_clipped(top.colour), above_horizon(evidence.horizon, top.size()));
  if (cv::countNonZero(sure) < kFewestSure) return {sky.size(), 0};
  const cv::Mat1b top_sky = sky.rowRange(0, sure.rows);
  const Parts parts(at_least(top.colour, 200) | top_sky);
  cv::Mat1b walls = parts.holding(sure, kFewestSure) & ~parts.holding(top_sky, 1);
  cv::dilate(walls, walls, reach(2, 2));  // with their shaded rims
  walls.resize(sky.rows, 0);
  return walls;
}

}  // namespace whiteout
