#include "cover/shelter.h"

#include <algorithm>
#include <cstdint>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr float kCellM = 0.25F;
const cv::Size kLayerCells(160, 128);
constexpr float kLowestThingM = 0.3F;
constexpr float kTallestGrassM = 0.65F;
constexpr float kVanM = 2.4F;
constexpr float kHighestM = 12;

int layer_at(float rise_m) { return rise_m < kLowestThingM ? 0 : 1 + static_cast<int>(rise_m > kVanM); }

// Points on a soft outline hang in the air between a thing and its background.
bool is_on_outline(const cv::Mat1f& inverse, int y, int x) {
  const auto [low, high] =
      std::minmax({inverse(y - 1, x), inverse(y + 1, x), inverse(y, x - 1), inverse(y, x + 1)});
  return high > 1.07F * low;
}

// One view shows only fronts. Each is given a depth along the line of sight, where no mistake can be seen but
// under a thing.
void add_things(const SurfaceGeometry& geometry, const cv::Mat1b& ground, HeightLayers& scene) {
  constexpr int kDeepCells = 8;
  const cv::Point step = geometry.grid.step;
  // Two points or more to a cell.
  const auto stride_at = [&](int y, int x) {
    return std::clamp(
        static_cast<int>(0.4F * kCellM * geometry.grid.camera.fx * geometry.inverse_depth(y, x)), 3, 8);
  };
  for (int y = 1; y + 1 < geometry.points_m.rows; y += 2) {
    for (int x = 1 + y % 3; x + 1 < geometry.points_m.cols; x += stride_at(y, x)) {
      const cv::Vec3f& p = geometry.points_m(y, x);
      const float rise_m = std::min(geometry.rise_m(y, x), kHighestM);
      if (p[0] > kCellM * static_cast<float>(kLayerCells.width) || rise_m < kLowestThingM ||
          ground(y * step.y, x * step.x) > 128 || is_on_outline(geometry.inverse_depth, y, x))
        continue;
      const cv::Point2f away = cv::Point2f(p[0], p[1]) / std::sqrt(p[0] * p[0] + p[1] * p[1] + 1e-6F);
      // Noise would put some of a wall before its own foot.
      const float doubt_m = geometry.is_exact ? 0.1F : 0.1F + 0.0015F * p[0] * p[0];
      cv::Point2f at = (cv::Point2f(p[0], p[1]) + doubt_m * away - scene.origin_m) / kCellM;
      HeightLayer& layer = scene.layers[layer_at(rise_m)];
      for (int i = 0; i < kDeepCells && cv::Point(at).inside({{}, kLayerCells}); ++i, at += away) {
        const cv::Point cell = at;
        layer.top_m(cell) = std::max(layer.top_m(cell), rise_m);
        layer.bottom_m(cell) = std::min(layer.bottom_m(cell), rise_m);
      }
    }
  }
}

}  // namespace

Shelter::Shelter(const SurfaceGeometry& geometry, const cv::Mat1b& ground)
    : step_(std::min(3, geometry.grid.size().width), 1),
      layers_{kCellM,
              {0, -kCellM * static_cast<float>(kLayerCells.height) / 2},
              {{cv::Mat1f(kLayerCells, 0.0F), {}}}} {
  for (const float opacity : {1.0F, 0.7F})
    layers_.layers.push_back(
        {cv::Mat1f(kLayerCells, kNoSurface), cv::Mat1f(kLayerCells, kHighestM), opacity});
  add_things(geometry, ground, layers_);
  // Tall grass shelters nothing. Nor does a pole or a person, but filled-in depth makes them wider than they
  // are.
  for (HeightLayer& layer : std::span(layers_.layers).subspan(1)) {
    cv::Mat1b broad;
    cv::morphologyEx(layer.top_m > kTallestGrassM, broad, cv::MORPH_CLOSE, box_kernel(1, 1));
    cv::morphologyEx(broad, broad, cv::MORPH_OPEN, geometry.is_exact ? box_kernel(0, 0) : box_kernel(2, 2));
    layer.top_m.setTo(static_cast<double>(kNoSurface), broad == 0);
  }
  for (const HeightLayer& layer : layers_.layers) empty_.push_back(cv::Mat(layer.top_m < 0));

  cv::Mat2f places(geometry.grid.size().height, geometry.grid.size().width / step_.x);
  trust_.create(places.size());
  const cv::Point2f last = cv::Point(kLayerCells) - cv::Point(1, 1);
  for (int y = 0; y < places.rows; ++y) {
    for (int x = 0; x < places.cols; ++x) {
      const cv::Point cell = geometry_cell({x, y});
      const cv::Vec3f& p = geometry.points_m(cell);
      const cv::Point2f at = (cv::Point2f(p[0], p[1]) - layers_.origin_m) / kCellM;
      const float margin = std::min({last.x - at.x, at.y, last.y - at.y});
      trust_(y, x) =
          as_level(smoothstep(0, 16, margin) * (geometry.is_exact ? 1 : 1 - 0.5F * smoothstep(18, 34, p[0])));
      places(y, x) = {
          std::clamp(at.x, 0.0F, last.x),
          std::clamp(at.y, 0.0F, last.y) +
              static_cast<float>(layer_at(geometry.rise_m(y, cell.x) - (geometry.is_exact ? 0 : 0.3F)) *
                                 kLayerCells.height)};
    }
  }
  cv::convertMaps(places, cv::noArray(), places_, fractions_, CV_16SC2);
  find_seen_ground();
}

void Shelter::find_seen_ground() {
  constexpr uchar kLeastTrust = 180;
  seen_ground_ = cv::Mat1b::zeros(kLayerCells);
  for (int y = places_.rows - 1; y >= 0; --y) {
    const auto* const places = places_.ptr<cv::Vec2s>(y);
    for (int x = 0; x < places_.cols; ++x) {
      if (places[x][1] >= kLayerCells.height || trust_(y, x) < kLeastTrust) continue;
      seen_ground_(places[x][1], places[x][0]) = 255;
      first_row_of_ground_ = y;
    }
  }
  cv::dilate(seen_ground_, seen_ground_, box_kernel(1, 1));
}

cv::Mat1b Shelter::look_up(const LayerMaps& values, float levels_per_unit, uchar unsheltered,
                           int first_row) const {
  cv::Mat1b stacked(empty_.size(), unsheltered);
  for (int k = 0; k < std::ssize(values); ++k)
    values[k].convertTo(stacked.rowRange(k * kLayerCells.height, (k + 1) * kLayerCells.height), CV_8U,
                        levels_per_unit);
  stacked.setTo(unsheltered, empty_);
  cv::GaussianBlur(stacked, stacked, {3, 3}, 0);  // no cell's corners may show
  cv::Mat1b seen;
  const cv::Range rows(first_row, places_.rows);
  cv::remap(stacked, seen, places_.rowRange(rows), fractions_.rowRange(rows), cv::INTER_LINEAR,
            cv::BORDER_REPLICATE);
  std::transform(seen[0], seen[0] + seen.total(), trust_[first_row], seen[0],
                 [unsheltered](uchar own, uchar trust) {
                   return static_cast<std::uint16_t>(own * trust + unsheltered * (255 - trust)) / 255;
                 });
  return seen;
}

}  // namespace whiteout
