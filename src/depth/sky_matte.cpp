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

// The pixel's place on the line from the solid's colour to the sky's. Where those are alike that says
// nothing, and the cell decides. A colour well to the red of the line is a third thing, such as a white pole
// before blue.
float sky_share(const cv::Vec3f& pixel, const cv::Vec3f& solid, const cv::Vec3f& sky, bool is_sky_cell) {
  const cv::Vec3f span = sky - solid;
  const cv::Vec3f own = pixel - solid;
  const float doubt = 0.01F * sky.dot(sky) + 1e-9F;
  const float share =
      std::clamp((own.dot(span) + (is_sky_cell ? doubt : 0)) / (span.dot(span) + doubt), 0.0F, 1.0F);
  if (is_sky_cell) return share;
  const float too_red = (own[0] - share * span[0]) / (sky[2] + 1e-6F);
  return share * std::clamp(1.5F - 6 * too_red, 0.0F, 1.0F);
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

void matte_sky(const cv::Mat3b& image, const Grid& grid, const Sky& found, bool set_depth, Scene& scene) {
  const cv::Mat1b& sky = found.mask;
  if (cv::countNonZero(sky) == 0) return;
  cv::Mat1b inside;
  cv::erode(sky, inside, reach(1, 1));
  cv::Mat1b zone;
  cv::dilate(sky, zone, reach(4, 4));
  cv::Mat1f fade;
  if (!found.fade.empty()) {
    cv::dilate(found.fade, fade, reach(2, 2));
    zone |= fade > 0;
  }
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
        if (inside(cell) == 0)
          share = sky_share(linear(image(y, x)), linear(solid(cell)), behind, sky(cell) != 0);
        if (!fade.empty() && fade(cell) > 0) {
          share = std::max(share, fade(cell) * std::min(1.0F, linear(image(y, x))[1] / (behind[1] + 1e-6F)));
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
