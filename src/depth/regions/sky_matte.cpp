#include "depth/regions/sky_matte.h"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"

namespace whiteout {
namespace {

// Pull and push: what a level lacks, it takes from the next coarser one. The fourth channel is the weight.
void fill(cv::Mat4f& level) {
  cv::Mat4f coarse;
  if (level.total() > 1) {
    cv::resize(level, coarse, {(level.cols + 1) / 2, (level.rows + 1) / 2}, 0, 0, cv::INTER_LINEAR);
    fill(coarse);
    cv::resize(coarse, coarse, level.size(), 0, 0, cv::INTER_LINEAR);
  }
  for (std::size_t i = 0, count = level.total(); i < count; ++i) {
    cv::Vec4f& cell = level[0][i];
    if (count > 1) cell += coarse[0][i] * (0.2F * (1 - cell[3]));
    if (cell[3] > 0) cell *= 1 / cell[3];
  }
}

}  // namespace

cv::Mat3b spread_colour(const cv::Mat3b& colour, const cv::Mat1b& mask) {
  cv::Mat4f coarse((colour.rows + 2) / 3, (colour.cols + 2) / 3, cv::Vec4f());
  for (int y = 0; y < colour.rows; ++y) {
    for (int x = 0; x < colour.cols; ++x) {
      const cv::Vec3b& c = colour(y, x);
      if (mask(y, x) != 0) coarse(y / 3, x / 3) += cv::Vec4f(c[0], c[1], c[2], 1) * (1.0F / 9);
    }
  }
  fill(coarse);
  cv::Mat spread;
  coarse.convertTo(spread, CV_8U);
  cv::cvtColor(spread, spread, cv::COLOR_BGRA2BGR);
  cv::resize(spread, spread, colour.size(), 0, 0, cv::INTER_LINEAR);
  colour.copyTo(spread, mask);
  return spread;
}

namespace {

// The pixel's place on the line from the solid's colour to the sky's. Where those are alike that says
// nothing, and the cell decides. A colour well to the red of the line is a third thing, such as a white pole
// before blue.
float sky_share(const cv::Vec3f& pixel, const cv::Vec3f& solid, const cv::Vec3f& sky, bool is_sky_cell) {
  const cv::Vec3f span = sky - solid;
  const cv::Vec3f own = pixel - solid;
  const float likelihood = 0.01F * sky.dot(sky) + 1e-9F;
  const float share = std::clamp(
      (own.dot(span) + (is_sky_cell ? likelihood : 0)) / (span.dot(span) + likelihood), 0.0F, 1.0F);
  if (is_sky_cell) return share;
  const float too_red = (own[0] - share * span[0]) / (sky[2] + 1e-6F);
  return share * std::clamp(1.5F - 6 * too_red, 0.0F, 1.0F);
}

// The cells within half a cell more than `radius` of the middle one.
cv::Mat1b disc(int radius) {
  cv::Mat1b cells(2 * radius + 1, 2 * radius + 1);
  for (int y = -radius; y <= radius; ++y) {
    for (int x = -radius; x <= radius; ++x)
      cells(y + radius, x + radius) = x * x + y * y <= radius * (radius + 1) ? 1 : 0;
  }
  return cells;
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

SkyMatte::SkyMatte(const Grid& grid, const Sky& sky, SkyIs how) : how_(how) {
  const cv::Rect box = cv::boundingRect(sky.cells);
  if (box.empty()) return;
  const int all = grid.size().height;
  const int rows = static_cast<int>(std::clamp<double>(grid.camera.cy, std::min(box.br().y + 6, all), all));
  grid_ = top_of(grid, rows);
  is_whole_ = rows == all;
  sky_ = sky.cells.rowRange(0, rows);
  doubt_ =
      sky.likelihood.empty() ? cv::Mat1b(cv::Mat1b::zeros(sky_.size())) : sky.likelihood.rowRange(0, rows);
  sky_colour_ = spread_colour(grid_.colour, sky_);
  solid_colour_ = solid_colour(grid_, sky_);
  cv::erode(sky_, inside_, reach(1, 1));
  cv::dilate(sky_, on_edge_, disc(how == SkyIs::kKnown ? 2 : 3), {-1, -1}, 1,
             cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  has_work_ = how == SkyIs::kKnown ? on_edge_ & ~inside_ : on_edge_ | (doubt_ > 8);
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
  const cv::Vec3f behind = linear(sky_colour_(cell));
  const cv::Vec3f solid = linear(solid_colour_(cell));
  for (int x = columns.start; x < columns.end; ++x) {
    if (depth_m[x] > kSkyFromM) continue;
    const cv::Vec3f own = linear(pixels[x]);
    const float share = on_edge_(cell) != 0 ? sky_share(own, solid, behind, sky_(cell) != 0) : 0;
    // A wrong guess would show as a hard patch, so what may be sky goes over to the airlight by degrees.
    const float likelihood = sky_(cell) != 0 ? 0 : as_share(doubt_(cell));
    if (how_ == SkyIs::kEstimated && share > 0.75F) {
      depth_m[x] = kSky;
    } else if (std::max(share, likelihood) > 0.02F) {
      const cv::Vec3f& light = likelihood > share ? own : behind;
      fringe.push_back({x, std::max(share, likelihood), {light[0], light[1], light[2]}});
    }
  }
}

std::vector<std::vector<SkyFringe>> SkyMatte::apply(const cv::Mat3b& image, cv::Mat1f& depth_m) const {
  if (sky_.empty()) return {};
  const cv::Point step = grid_.step;
  std::vector<std::vector<SkyFringe>> fringe(image.rows);
  parallel_rows(is_whole_ ? image.rows : sky_.rows * step.y, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, sky_.rows - 1);
      const uchar* const has_work = has_work_[row];
      for (int x = 0; x < sky_.cols; ++x) {
        if (has_work[x] == 0) continue;
        const cv::Range columns(x * step.x, x + 1 == sky_.cols ? image.cols : (x + 1) * step.x);
        run({x, row}, columns, image[y], depth_m[y], fringe[y]);
      }
    }
  });
  return fringe;
}

}  // namespace whiteout
