#include "depth/regions/sky_matte.h"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"

namespace whiteout {
namespace {

// Steps in colour, over the sky's level of blue.
constexpr float kFaintestEdge = 0.06F;
constexpr float kClearEdge = 0.35F;
constexpr double kFaintestDetail = 6;  // in levels, of a cell that a wire crosses
constexpr float kAllSky = 0.93F;       // the rest of such a pixel is noise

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
float sky_share(const cv::Vec3f& pixel, const cv::Vec3f& solid, const cv::Vec3f& sky, float probability) {
  const cv::Vec3f span = sky - solid;
  const cv::Vec3f own = pixel - solid;
  const float doubt = 0.01F * sky.dot(sky) + 1e-9F;
  const float share =
      std::clamp((own.dot(span) + probability * doubt) / (span.dot(span) + doubt), 0.0F, 1.0F);
  const float too_red = (own[0] - share * span[0]) / (sky[2] + 1e-6F);
  return share * std::clamp(1.5F - 6 * too_red, probability, 1.0F);
}

// The largest difference in colour from a pixel to its four neighbours.
int step_at(const cv::Mat3b& image, int x, int y) {
  const cv::Vec3b& own = image(y, x);
  return std::max({colour_distance(own, image(y, std::max(x - 1, 0))),
                   colour_distance(own, image(y, std::min(x + 1, image.cols - 1))),
                   colour_distance(own, image(std::max(y - 1, 0), x)),
                   colour_distance(own, image(std::min(y + 1, image.rows - 1), x))});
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
  cv::dilate(sky, mixed, box_kernel(1, 1));
  cv::Mat3b solid;
  cv::morphologyEx(spread_colour(grid.colour, ~mixed), solid, cv::MORPH_OPEN, box_kernel(2, 2));
  return solid;
}

}  // namespace

SkyMatte::SkyMatte(const Grid& grid, const cv::Mat1b& probability, SkyIs how) : how_(how) {
  const cv::Rect box = cv::boundingRect(probability);
  if (box.empty()) return;
  const int all = grid.size().height;
  const int rows = static_cast<int>(std::clamp<double>(grid.camera.cy, std::min(box.br().y + 6, all), all));
  grid_ = top_of(grid, rows);
  is_whole_ = rows == all;
  probability_ = probability.rowRange(0, rows);
  const cv::Mat1b likely = probability_ > 127;
  cv::dilate(probability_, nearby_, disc(how == SkyIs::kKnown ? 2 : 3), {-1, -1}, 1,
             cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  cv::erode(probability_ == 255, inside_, box_kernel(1, 1));
  if (how == SkyIs::kKnown) {
    sky_colour_ = spread_colour(grid_.colour, likely);
    solid_colour_ = solid_colour(grid_, likely);
    has_work_ = nearby_ & ~inside_;
    return;
  }
  // A closing takes wires and twigs out of the sky.
  cv::Mat3b closed;
  cv::morphologyEx(grid_.colour, closed, cv::MORPH_CLOSE, box_kernel(1, 1), {-1, -1}, 1,
                   cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
  cv::Mat1b detail;
  cv::cvtColor(closed - grid_.colour, detail, cv::COLOR_BGR2GRAY);
  cv::Mat1b pure;
  cv::erode(likely, pure, box_kernel(1, 1));
  sky_colour_ = spread_colour(closed, cv::countNonZero(pure) > 0 ? pure : cv::Mat1b(probability_ > 0));
  solid_colour_ = solid_colour(grid_, likely);
  // What is too thin to show its own colour is taken to be dark.
  cv::Mat3b(sky_colour_ / 4).copyTo(solid_colour_, inside_);
  cv::dilate(detail > kFaintestDetail, detail, box_kernel(1, 1));
  inside_ &= ~detail;
  has_work_ = nearby_ > 4;
  cv::morphologyEx(probability_, is_even_, cv::MORPH_GRADIENT, box_kernel(1, 1));
  is_even_ = is_even_ == 0;
}

// Of the four cells round the pixel, those of its own colour count most.
float SkyMatte::probability_at(cv::Point pixel, const cv::Vec3b& colour) const {
  static const std::vector<float> affinity = affinity_table(18, 1e-9F);
  const auto across =
      static_cast<float>(std::clamp((pixel.x + 0.5) / grid_.step.x - 0.5, 0.0, probability_.cols - 1.0));
  const auto down =
      static_cast<float>(std::clamp((pixel.y + 0.5) / grid_.step.y - 0.5, 0.0, probability_.rows - 1.0));
  const cv::Point first(static_cast<int>(across), static_cast<int>(down));
  float sum = 0;
  float total = 0;
  for (const int y : {first.y, std::min(first.y + 1, probability_.rows - 1)}) {
    for (const int x : {first.x, std::min(first.x + 1, probability_.cols - 1)}) {
      const float weight = (1.2F - std::abs(across - static_cast<float>(x))) *
                           (1.2F - std::abs(down - static_cast<float>(y))) *
                           affinity[colour_distance(colour, grid_.colour(y, x))];
      sum += weight * as_share(probability_(y, x));
      total += weight;
    }
  }
  return sum / total;
}

// For the pixels of one image row that lie in one cell.
void SkyMatte::run(cv::Point cell, cv::Range columns, int y, const cv::Mat3b& image, float* depth_m,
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
  const bool is_known = how_ == SkyIs::kKnown;
  const auto per_step = 1 / static_cast<float>(sky_colour_(cell)[0] + 40);
  for (int x = columns.start; x < columns.end; ++x) {
    if (depth_m[x] > kSkyFromM) continue;
    const float on_edge =
        is_known ? 1
                 : smoothstep(kFaintestEdge, kClearEdge, per_step * static_cast<float>(step_at(image, x, y)));
    float share =
        is_known || is_even_(cell) != 0 ? as_share(probability_(cell)) : probability_at({x, y}, image(y, x));
    if (on_edge == 0 && share == 0) continue;
    const cv::Vec3f own = linear(image(y, x));
    if (on_edge > 0)
      share = lerp(share, as_share(nearby_(cell)) * sky_share(own, solid, behind, share), on_edge);
    if (!is_known && share > kAllSky) {
      depth_m[x] = kSky;
    } else if (share > 0.02F) {
      const cv::Vec3f light = own + on_edge * (behind - own);
      fringe.push_back({x, share, {light[0], light[1], light[2]}});
    }
  }
}

std::vector<std::vector<SkyFringe>> SkyMatte::apply(const cv::Mat3b& image, cv::Mat1f& depth_m) const {
  if (probability_.empty()) return {};
  const cv::Point step = grid_.step;
  std::vector<std::vector<SkyFringe>> fringe(image.rows);
  parallel_rows(is_whole_ ? image.rows : probability_.rows * step.y, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, probability_.rows - 1);
      const uchar* const has_work = has_work_[row];
      for (int x = 0; x < probability_.cols; ++x) {
        if (has_work[x] == 0) continue;
        const cv::Range columns(x * step.x, x + 1 == probability_.cols ? image.cols : (x + 1) * step.x);
        run({x, row}, columns, y, image, depth_m[y], fringe[y]);
      }
    }
  });
  return fringe;
}

}  // namespace whiteout
