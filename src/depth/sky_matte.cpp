#include "depth/sky_matte.h"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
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

constexpr float kDoubtReach = 48;  // cells

// Near the sky, white may be a wall, a gap in a crown or the sky itself, and no cue can tell. A wrong guess
// would show as a hard patch, so all white there goes over to the airlight, the less the farther away.
float doubt_at(float cells_from_sky, double rows_above_horizon) {
  const float nearness = std::clamp((kDoubtReach - cells_from_sky) / 36, 0.0F, 1.0F) *
                         static_cast<float>(std::clamp(rows_above_horizon / 16, 0.0, 1.0));
  return nearness * nearness * (3 - 2 * nearness);
}

// What is near and at about eye level, such as a sign, is measured well and has no sky in it.
float eye_level_share(float elevation_rad, float depth_m) {
  return ramp(0.1F, 0.07F, elevation_rad) * ramp(12, 9, depth_m);
}

// Under a sky that is blue all over, white is something else. A few gaps say nothing, as a lens tints their
// rims.
float most_doubt(const cv::Mat3b& colour, const cv::Mat1b& inside_sky) {
  int cells = 0;
  int pale = 0;
  for (int y = 0; y < inside_sky.rows; ++y) {
    for (int x = 0; x < inside_sky.cols; ++x) {
      if (inside_sky(y, x) == 0) continue;
      ++cells;
      pale += 6 * colour(y, x)[2] > 5 * colour(y, x)[0] ? 1 : 0;
    }
  }
  const float breadth =
      ramp(0.01F, 0.02F, static_cast<float>(cells) / static_cast<float>(inside_sky.total()));
  return 1 - breadth * ramp(0.3F, 0.1F, static_cast<float>(pale) / static_cast<float>(cells + 1));
}

constexpr float kDimmestWhite = 0.4F;

float whiteness(const cv::Vec3f& colour) {
  return std::clamp((std::min({colour[0], colour[1], colour[2]}) - kDimmestWhite) / 0.25F, 0.0F, 1.0F);
}

float edge_reach(SkyIs how) { return how == SkyIs::kEstimated ? 4.5F : 2.5F; }

}  // namespace

SkyMatte::SkyMatte(const Grid& grid, const cv::Mat1b& sky, SkyIs how, const cv::Mat1b& walls) : how_(how) {
  const cv::Rect box = cv::boundingRect(sky);
  if (box.empty()) return;
  const int rows =
      static_cast<int>(std::clamp<double>(grid.camera.cy, std::min(box.br().y + 6, sky.rows), sky.rows));
  grid_ = top_of(grid, rows);
  is_whole_ = rows == sky.rows;
  sky_ = sky.rowRange(0, rows);
  sky_colour_ = spread_colour(grid_.colour, sky_);
  solid_colour_ = solid_colour(grid_, sky_);
  cv::erode(sky_, inside_, reach(1, 1));
  cv::distanceTransform(~sky_, distance_, cv::DIST_L2, 3);
  has_work_ = distance_ < edge_reach(how);
  if (how == SkyIs::kKnown) {
    has_work_.setTo(0, inside_);
    return;
  }
  most_doubt_ = most_doubt(grid_.colour, inside_);
  if (most_doubt_ == 0) return;
  cv::Mat1b pale;  // enough to hold a white pixel
  cv::inRange(grid_.colour, cv::Scalar::all(90), cv::Scalar::all(255), pale);
  if (!walls.empty() && cv::countNonZero(walls) > 0) {
    // The doubt comes back by degrees, as a wall's mask has no edge in the image to hide a step.
    cv::Mat1f from_wall;
    cv::distanceTransform(~walls.rowRange(0, rows), from_wall, cv::DIST_L2, 3);
    cv::Mat(cv::max(distance_, cv::Mat(kDoubtReach - 2 * from_wall))).copyTo(distance_, ~has_work_);
  }
  has_work_ |= pale & (distance_ < kDoubtReach);
}

// For the pixels of one image row that lie in one cell.
void SkyMatte::run(cv::Point cell, cv::Range columns, const cv::Vec3b* pixels, float* depth_m,
                   std::vector<SkyFringe>& fringe) const {
  constexpr float kSky = std::numeric_limits<float>::infinity();
  if (inside_(cell) != 0) {
    std::fill(depth_m + columns.start, depth_m + columns.end, kSky);
    return;
  }
  static const std::array<float, 256>& levels = linear_levels();
  const auto linear = [](const cv::Vec3b& bgr) {
    return cv::Vec3f(levels[bgr[2]], levels[bgr[1]], levels[bgr[0]]);
  };
  const bool is_estimated = how_ == SkyIs::kEstimated;
  const bool is_on_edge = distance_(cell) < edge_reach(how_);
  const float doubt = most_doubt_ * doubt_at(distance_(cell), grid_.camera.cy - cell.y);
  if (!is_on_edge && doubt == 0) return;
  const cv::Vec3f behind = linear(sky_colour_(cell));
  const auto elevation_rad = static_cast<float>((grid_.camera.cy - cell.y) / grid_.camera.fy);
  const cv::Vec3f solid = linear(solid_colour_(cell));
  for (int x = columns.start; x < columns.end; ++x) {
    if (depth_m[x] > kSkyFromM) continue;
    const cv::Vec3f own = linear(pixels[x]);
    const float share = is_on_edge ? sky_share(own, solid, behind, sky_(cell) != 0) : 0;
    const float white = doubt * whiteness(own) * (1 - eye_level_share(elevation_rad, depth_m[x]));
    if (is_estimated && share > 0.9F) {
      depth_m[x] = kSky;
    } else if (std::max(share, white) > 0.02F) {
      const cv::Vec3f& light = white > share ? own : behind;
      fringe.push_back({x, std::max(share, white), {light[0], light[1], light[2]}});
    }
  }
}

void SkyMatte::apply(const cv::Mat3b& image, Scene& scene) const {
  if (sky_.empty()) return;
  const cv::Point step = grid_.step;
  scene.sky_fringe.resize(image.rows);
  parallel_rows(is_whole_ ? image.rows : sky_.rows * step.y, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, sky_.rows - 1);
      const uchar* const has_work = has_work_[row];
      for (int x = 0; x < sky_.cols; ++x) {
        if (has_work[x] == 0) continue;
        const cv::Range columns(x * step.x, x + 1 == sky_.cols ? image.cols : (x + 1) * step.x);
        run({x, row}, columns, image[y], scene.depth_m[y], scene.sky_fringe[y]);
      }
    }
  });
}

}  // namespace whiteout
