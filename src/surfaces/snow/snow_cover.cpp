#include "surfaces/snow/snow_cover.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"
#include "scene/grid.h"
#include "surfaces/ground_view.h"
#include "surfaces/relief.h"
#include "surfaces/vehicles/vehicle_snow.h"

namespace whiteout {
namespace {

// Snow closes over specks in the ground's outline no more than it stands in threads. This only ever shrinks
// the ground, so a leg stays.
cv::Mat1b rounded(const cv::Mat1b& ground, int first_row, double focal_px) {
  constexpr double kRadiusRad = 0.003;
  constexpr double kLeastGround = 0.35;  // round about
  constexpr double kFullGround = 0.7;
  const int radius = std::clamp(cvRound(kRadiusRad * focal_px), 1, 12);
  cv::Mat1b result = cv::Mat1b::zeros(ground.size());
  const cv::Range rows(first_row, ground.rows);
  cv::Mat1b near;
  cv::blur(ground.rowRange(rows), near, {4 * radius + 1, radius / 2 * 2 + 1});
  near.convertTo(near, CV_8U, 1 / (kFullGround - kLeastGround),
                 -255 * kLeastGround / (kFullGround - kLeastGround));
  cv::Mat part = result.rowRange(rows);
  cv::min(cv::Mat(near), ground.rowRange(rows), part);
  return result;
}

// A pixel shows snow if the ground lies under that snow in the image, and is no farther than the pixel. So
// nothing is hidden beyond the depth of the snow at its foot, however wrong its own depth is.
void raise_ground(const Scene& scene, const SurfaceBuffer& surfaces, SnowCover& cover) {
  constexpr float kDepthTolerance = 1.15F;
  const int top = cover.field.first_row * surfaces.step.y;
  const cv::Mat1b ground = rounded(surfaces.ground, top, scene.camera.fx);
  const auto [width, rows] = ground.size();
  const float per_camera_m = 1 / std::max(surfaces.axes.camera_height_m(), 0.1F);
  cover.ground = ground.clone();
  parallel_rows(rows - top, [&](int first, int end) {
    std::vector<float> lifts(width);
    std::vector<float> depths(width);
    for (int y = top + first; y < top + end; ++y) {
      enlarge_row(cover.field.lift, surfaces.step, y - top, static_cast<float>(surfaces.step.y), lifts);
      enlarge_row(cover.field.depth_m, surfaces.step, y - top, per_camera_m, depths);
      const uchar* const own = ground[y];
      const float* const before_m = scene.depth_m[y];
      float* const after_m = cover.depth_m[y];
      for (int x = 0; x < width; ++x) after_m[x] = own[x] > 128 ? before_m[x] * (1 - depths[x]) : before_m[x];
      for (int x = 0; x < width; ++x) {
        if (own[x] == 255) continue;
        const float source = std::min(static_cast<float>(y) + lifts[x], static_cast<float>(rows - 1));
        const auto above = static_cast<int>(source);
        const int below = std::min(above + 1, rows - 1);
        if (ground(below, x) == 0 || scene.depth_m(below, x) > kDepthTolerance * before_m[x]) continue;
        const auto buried =
            static_cast<uchar>(lerp(ground(above, x), ground(below, x), source - static_cast<float>(above)));
        cover.ground(y, x) = std::max(own[x], buried);
        if (buried > 128) after_m[x] = std::min(after_m[x], scene.depth_m(below, x));
      }
    }
  });
}

// Draws snow that lies on things, column by column.
class CapPainter {
 public:
  CapPainter(const Scene& scene, const SurfaceBuffer& surfaces, SnowCover& cover)
      : scene_(scene),
        cover_(cover),
        view_(scene, surfaces.axes, scene.camera),
        world_from_ground_(anchored(scene, surfaces.axes, cover.options.weather())) {}

  // Wind and its own weight keep the snow on a thing lower than that on the ground.
  [[nodiscard]] float thickness_px(cv::Point2f at, float depth_m) const {
    constexpr float kFullyKeptM = 0.1F;
    constexpr float kKeptOfRest = 0.3F;
    constexpr float kLumpsTileM = kRepeatM / 3;
    constexpr float kLumpsOfThickness = 0.14F;
    constexpr float kFinestLumpM = 0.25F;
    const auto fallen_m = static_cast<float>(cover_.options.cover.depth_cm / 100);
    const Eigen::Vector3f world = world_from_ground_ * (view_.origin() + depth_m * view_.ray_at(at.x, at.y));
    const float lumps =
        relief_at(cv::Point2f(world.x(), world.y()) / kLumpsTileM, kFinestLumpM / kLumpsTileM).height;
    return lerp(std::min(fallen_m, kFullyKeptM), fallen_m, kKeptOfRest) * (1 + kLumpsOfThickness * lumps) *
           static_cast<float>(scene_.camera.fy) / depth_m;
  }

  // `depths_m` are those of its top and bottom. Its lowest `edge_px` rows are the rounded front, which sees
  // less of the sky.
  void draw(int x, float top, float bottom, float edge_px, std::array<float, 2> depths_m,
            float opacity) const {
    constexpr float kNearer = 0.8F;
    constexpr float kTopLight = 0.98F;
    constexpr float kUndersideLight = 0.6F;
    if (x < 0 || x >= scene_.image.cols) return;
    for (int y = std::max(0, cvRound(top)); y <= std::min(cvRound(bottom), scene_.image.rows - 1); ++y) {
      const auto row = static_cast<float>(y);
      const float alpha = opacity * (std::min(row + 0.5F, bottom) - std::max(row - 0.5F, top));
      const float depth_m =
          lerp(depths_m[0], depths_m[1], std::clamp((row - top) / (bottom - top + 1e-3F), 0.0F, 1.0F));
      if (alpha <= 0 || cover_.depth_m(y, x) < kNearer * depth_m) continue;
      const float round = std::clamp(1 - (bottom - row) / std::max(edge_px, 1.0F), 0.0F, 1.0F);
      cover_.caps[y].push_back({x, alpha, lerp(kTopLight, kUndersideLight, round * round)});
      if (alpha > 0.5F) cover_.depth_m(y, x) = std::min(cover_.depth_m(y, x), depth_m);
    }
  }

 private:
  const Scene& scene_;
  SnowCover& cover_;
  GroundView view_;
  Eigen::Isometry3f world_from_ground_;
};

void cap_ledges(const CapPainter& painter, std::span<const Ledge> ledges, float opacity) {
  constexpr float kOverhang = 0.35F;  // of the thickness, down the thing's front
  for (const Ledge& ledge : ledges) {
    const auto [from, to] = ledge.ends_px;
    const float from_px = ledge.holds[0] * painter.thickness_px(from, ledge.depth_m);
    const float to_px = ledge.holds[1] * painter.thickness_px(to, ledge.depth_m);
    for (int x = cvCeil(from.x); x < cvCeil(to.x); ++x) {
      const float along = (static_cast<float>(x) - from.x) / (to.x - from.x);
      const float row = lerp(from.y, to.y, along);
      const float thickness = lerp(from_px, to_px, along);
      painter.draw(x, row - thickness, row + kOverhang * thickness + std::min(thickness, 1.0F), thickness,
                   {ledge.depth_m, ledge.depth_m}, opacity);
    }
  }
}

// Each run of a top down a column is one piece of snow, which is raised at its far end.
void cap_tops(const Scene& scene, const SurfaceBuffer& surfaces, const CapPainter& painter, float opacity) {
  constexpr float kRoundedRad = 0.004F;
  const cv::Rect box = cv::boundingRect(surfaces.tops >= SurfaceBuffer::kSureTop);
  if (box.empty()) return;
  const cv::Point step = surfaces.step;
  const int radius = std::max(1, cvRound(kRoundedRad * surfaces.camera.fx));
  const cv::Rect cells = widen_box(box, 3 * radius, surfaces.tops.size());
  cv::Mat1b tops;
  cv::blur(surfaces.tops(cells), tops, {4 * radius + 1, 3});
  cv::resize(tops, tops, {cells.width * step.x, cells.height});
  for (int column = 0; column < tops.cols; ++column) {
    const int x = cells.x * step.x + column;
    const auto crossing = [&](int y) {  // between this cell and the one above, in pixels
      const float above = y > 0 ? static_cast<float>(tops(y - 1, column)) : 0;
      const float own = y < tops.rows ? static_cast<float>(tops(y, column)) : 0;
      return (static_cast<float>(cells.y + y) - 0.5F +
              (SurfaceBuffer::kSureTop - 0.5F - above) / (own - above)) *
                 static_cast<float>(step.y) -
             0.5F;
    };
    for (int y = 0; y < tops.rows; ++y) {
      if (tops(y, column) < SurfaceBuffer::kSureTop) continue;
      const int first = y;
      while (y < tops.rows && tops(y, column) >= SurfaceBuffer::kSureTop) ++y;
      const float far_m = std::min(scene.depth_m((cells.y + first) * step.y + step.y / 2, x),
                                   2 * scene.depth_m((cells.y + y - 1) * step.y, x));
      const float near_m = scene.depth_m((cells.y + y - 1) * step.y, x);
      if (!(far_m > 0 && far_m < kSkyFromM)) continue;
      const float top = crossing(first);
      const float bottom = crossing(y);
      // A sliver holds no more than it is long.
      const float thickness =
          std::min(painter.thickness_px({static_cast<float>(x), top}, far_m), 2 * (bottom - top));
      painter.draw(x, top - thickness, bottom, thickness, {far_m, near_m}, opacity);
    }
  }
}

}  // namespace

SnowCover::SnowCover(const Scene& scene, const SurfaceBuffer& surfaces, const SnowCoverOptions& given)
    : options(given),
      field(options.cover.depth_cm > 0 ? make_snow_field(scene, surfaces, options.weather()) : SnowField()),
      caps(scene.image.rows),
      depth_m(scene.depth_m.clone()) {
  constexpr Smoothstep kOpaqueCm{0.1F, 1.5F};
  if (!field.lift.empty()) raise_ground(scene, surfaces, *this);
  const CapPainter painter(scene, surfaces, *this);
  const float opacity = kOpaqueCm(static_cast<float>(options.cover.depth_cm));
  // A known vehicle's snow takes the place of its ledges.
  std::vector<Ledge> ledges = surfaces.ledges;
  std::erase_if(ledges, [&](const Ledge& ledge) {
    return options.vehicles.snow_cm > 0 &&
           std::ranges::any_of(surfaces.vehicles, [&](const Vehicle& vehicle) {
             return widen_box(vehicle.area, 2 * surfaces.step.y, depth_m.size()).contains(ledge.ends_px[0]);
           });
  });
  cap_ledges(painter, ledges, opacity);
  cap_tops(scene, surfaces, painter, opacity);
  add_vehicle_snow(scene, surfaces, *this);
}

}  // namespace whiteout
