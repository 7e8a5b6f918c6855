#include "depth/sky_matte.h"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "depth/spread.h"

namespace whiteout {
namespace {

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

// Near the sky, white may be a wall, a gap in a crown or the sky itself, and no cue can tell. A wrong guess
// would show as a hard patch, so all white there goes over to the airlight, the less the farther away.
float doubt_at(float cells_from_sky, double rows_above_horizon) {
  const float nearness = std::clamp((48 - cells_from_sky) / 36, 0.0F, 1.0F) *
                         static_cast<float>(std::clamp(rows_above_horizon / 16, 0.0, 1.0));
  return nearness * nearness * (3 - 2 * nearness);
}

constexpr float kDimmestWhite = 0.4F;

float whiteness(const cv::Vec3f& colour) {
  return std::clamp((std::min({colour[0], colour[1], colour[2]}) - kDimmestWhite) / 0.25F, 0.0F, 1.0F);
}

class Matte {
 public:
  Matte(const Grid& grid, const cv::Mat1b& sky, SkyIs how)
      : grid_(grid),
        sky_(sky),
        how_(how),
        sky_colour_(spread_colour(grid.colour, sky)),
        solid_colour_(solid_colour(grid, sky)) {
    cv::erode(sky, inside_, reach(1, 1));
    cv::distanceTransform(~sky, distance_, cv::DIST_L2, 3);
  }

  // For the pixels of one image row that lie in one cell.
  void run(cv::Point cell, cv::Range columns, const cv::Vec3b* pixels, float* depth_m,
           std::vector<SkyFringe>& fringe) const {
    constexpr float kSky = std::numeric_limits<float>::infinity();
    const bool is_estimated = how_ == SkyIs::kEstimated;
    if (inside_(cell) != 0) {
      if (is_estimated) std::fill(depth_m + columns.start, depth_m + columns.end, kSky);
      return;
    }
    const bool is_on_edge = distance_(cell) < (is_estimated ? 4.5F : 2.5F);
    const float doubt = is_estimated ? doubt_at(distance_(cell), grid_.camera.cy - cell.y) : 0;
    if (!is_on_edge && doubt == 0) return;
    for (int x = columns.start; x < columns.end; ++x) {
      if (depth_m[x] > kSkyFromM || (!is_on_edge && levels_[pixels[x][0]] <= kDimmestWhite)) continue;
      const cv::Vec3f own = linear(pixels[x]);
      const cv::Vec3f behind = linear(sky_colour_(cell));
      const float share =
          is_on_edge ? sky_share(own, linear(solid_colour_(cell)), behind, sky_(cell) != 0) : 0;
      const float white = doubt * whiteness(own);
      if (is_estimated && share > 0.9F) {
        depth_m[x] = kSky;
      } else if (std::max(share, white) > 0.02F) {
        const cv::Vec3f& light = white > share ? own : behind;
        fringe.push_back({x, std::max(share, white), {light[0], light[1], light[2]}});
      }
    }
  }

 private:
  [[nodiscard]] cv::Vec3f linear(const cv::Vec3b& bgr) const {
    return {levels_[bgr[2]], levels_[bgr[1]], levels_[bgr[0]]};
  }

  const std::array<float, 256>& levels_ = linear_levels();
  const Grid& grid_;
  const cv::Mat1b& sky_;
  SkyIs how_;
  cv::Mat3b sky_colour_;
  cv::Mat3b solid_colour_;
  cv::Mat1b inside_;
  cv::Mat1f distance_;
};

}  // namespace

void matte_sky(const cv::Mat3b& image, const Grid& whole, const cv::Mat1b& whole_sky, SkyIs how,
               Scene& scene) {
  const cv::Rect box = cv::boundingRect(whole_sky);
  if (box.empty()) return;
  const int rows = static_cast<int>(
      std::clamp<double>(whole.camera.cy, std::min(box.br().y + 6, whole_sky.rows), whole_sky.rows));
  const Grid grid = top_of(whole, rows);
  const cv::Mat1b sky = whole_sky.rowRange(0, rows);
  const Matte matte(grid, sky, how);
  const cv::Point step = grid.step;
  scene.sky_fringe.resize(image.rows);
  parallel_rows(rows == whole_sky.rows ? image.rows : rows * step.y, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (cv::Point cell(0, std::min(y / step.y, sky.rows - 1)); cell.x < sky.cols; ++cell.x) {
        const cv::Range columns(cell.x * step.x, cell.x + 1 == sky.cols ? image.cols : (cell.x + 1) * step.x);
        matte.run(cell, columns, image[y], scene.depth_m[y], scene.sky_fringe[y]);
      }
    }
  });
}

}  // namespace whiteout
