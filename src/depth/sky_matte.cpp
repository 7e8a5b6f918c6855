#include "depth/sky_matte.h"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "depth/spread.h"

namespace whiteout {
namespace {

cv::Vec3f linear(const cv::Vec3b& bgr) {
  const auto& levels = linear_levels();
  return {levels[bgr[2]], levels[bgr[1]], levels[bgr[0]]};
}

// The colour of what stands before the sky: the local mean, less the cells that sky has brightened.
cv::Mat3b solid_colour(const Grid& grid, const cv::Mat1b& sky) {
  cv::Mat1b mixed;
  cv::dilate(sky, mixed, reach(1, 1));
  cv::Mat3b solid;
  cv::morphologyEx(spread_colour(grid.colour, ~mixed), solid, cv::MORPH_OPEN, reach(2, 2));
  return solid;
}

}  // namespace

void matte_sky(const cv::Mat3b& image, const Grid& grid, const cv::Mat1b& sky, bool set_depth, Scene& scene) {
  if (cv::countNonZero(sky) == 0) return;
  cv::Mat1b inside;
  cv::erode(sky, inside, reach(1, 1));
  cv::Mat1b zone;
  cv::dilate(sky, zone, reach(3, 3));
  const cv::Mat3b sky_colour = spread_colour(grid.colour, sky);
  const cv::Mat3b solid = solid_colour(grid, sky);
  std::vector<int> column(image.cols);
  for (int x = 0; x < image.cols; ++x) column[x] = std::min(static_cast<int>(x / grid.step.x), sky.cols - 1);

  scene.sky_fringe.resize(image.rows);
  parallel_rows(image.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(static_cast<int>(y / grid.step.y), sky.rows - 1);
      for (int x = 0; x < image.cols; ++x) {
        const cv::Point cell(column[x], row);
        if (zone(cell) == 0 || std::isinf(scene.depth_m(y, x))) continue;
        float share = 1;
        const cv::Vec3f behind = linear(sky_colour(cell));
        if (inside(cell) == 0) {
          // The pixel's place on the line from the solid's colour to the sky's. Where the two are alike
          // that says nothing, and the cell decides.
          const cv::Vec3f front = linear(solid(cell));
          const cv::Vec3f span = behind - front;
          const cv::Vec3f own = linear(image(y, x)) - front;
          const float doubt = 0.01F * behind.dot(behind) + 1e-9F;
          share = std::clamp((own.dot(span) + (sky(cell) != 0 ? doubt : 0)) / (span.dot(span) + doubt), 0.0F,
                             1.0F);
        }
        if (set_depth && share > 0.9F) {
          scene.depth_m(y, x) = std::numeric_limits<float>::infinity();
        } else if (share > 0.02F) {
          scene.sky_fringe[y].push_back({x, share, {behind[0], behind[1], behind[2]}});
        }
      }
    }
  });
}

}  // namespace whiteout
