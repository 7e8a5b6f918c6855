#include "surfaces/analysis/ground_matte.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"
#include "scene/enlarge.h"
#include "scene/smoother.h"
#include "scene/upsample.h"

namespace whiteout {
namespace {

constexpr Smoothstep kWithinTolerance{1.8F, 0.8F};

// How far over its level the ground itself may rise in each cell. A kerb recedes as the road does, and grass
// is rough; a foot, a wheel or a pole is upright, and gets hardly any leeway.
WHITEOUT_WIDE_LOOPS void find_tolerances(std::size_t count, const uchar* foliage, const float* recession,
                                         const float* ahead_m, float* __restrict tolerance_m) {
  constexpr float kUprightM = 0.03F;
  constexpr float kGrassM = 0.1F;
  constexpr float kKerbM = 0.1F;
  constexpr float kErrorPerM = 0.002F;
  constexpr float kFarthestM = 80;
  constexpr Smoothstep kRecedes{0.05F, 0.45F};
  constexpr Smoothstep kIsNoOutline{1.8F, 1.15F};
  for (std::size_t i = 0; i < count; ++i) {
    tolerance_m[i] = kUprightM + kGrassM * as_share(foliage[i]) +
                     (kKerbM + kErrorPerM * wide::min(ahead_m[i], kFarthestM)) * kRecedes(recession[i]) *
                         kIsNoOutline(recession[i]);
  }
}

WHITEOUT_WIDE_LOOPS void mark_low_pixels(int width, const float* depth_m, const float* ray_z, float camera_m,
                                         const float* level_m, const float* tolerance_m,
                                         uchar* __restrict ground) {
  for (int x = 0; x < width; ++x) {
    const float height_m = camera_m - level_m[x] + (depth_m[x] < kSkyFromM ? depth_m[x] : 0) * ray_z[x];
    ground[x] = wide::level(255 * kWithinTolerance(height_m / tolerance_m[x]));
  }
}

// Depth that is known for each pixel gives its height, and with it the outline to the pixel.
cv::Mat1b ground_by_height(const Scene& scene, const SurfaceGeometry& geometry,
                           const cv::Mat1f& tolerance_m) {
  const cv::Mat1f level_m = geometry.up_m - geometry.height_m;
  const GroundView view(scene, geometry.axes, scene.camera);
  cv::Mat1b ground(scene.depth_m.size());
  parallel_rows(ground.rows, [&](int first, int end) {
    cv::Mat1f rays(3, ground.cols);
    std::vector<float> level(ground.cols);
    std::vector<float> tolerance(ground.cols);
    for (int y = first; y < end; ++y) {
      view.rays_of_row(y, rays);
      enlarge_row(level_m, geometry.grid.step, y, 1, level);
      enlarge_row(tolerance_m, geometry.grid.step, y, 1, tolerance);
      mark_low_pixels(ground.cols, scene.depth_m[y], rays[2], view.origin().z(), level.data(),
                      tolerance.data(), ground[y]);
    }
  });
  return ground;
}

struct GroundEvidence {
  const uchar* completed;  // the depth completion's own probability
  const float* recession;
  const float* height_m;
  const float* tolerance_m;
};

// What is low but does not recede is a foot or a wheel.
WHITEOUT_WIDE_LOOPS void weigh_ground(std::size_t count, GroundEvidence in, float* __restrict probability) {
  constexpr Smoothstep kRecedesALittle{0.2F, 0.6F};
  constexpr Smoothstep kRecedesFully{0.5F, 0.8F};
  constexpr Smoothstep kIsNoLeap{4, 2.4F};
  constexpr Smoothstep kPossible{0, 0.5F};
  for (std::size_t i = 0; i < count; ++i) {
    const float completed = as_share(in.completed[i]);
    const float recession = in.recession[i];
    probability[i] = wide::max(completed * kRecedesALittle(recession) * kIsNoLeap(recession),
                               kWithinTolerance(in.height_m[i] / in.tolerance_m[i])) *
                     wide::max(kPossible(completed), kRecedesFully(recession));
  }
}

cv::Mat1f ground_in_cells(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1f& tolerance_m) {
  cv::Mat1f probability(geometry.grid.size());
  const cv::Mat1b completed =
      scene.regions.ground.empty() ? cv::Mat1b(geometry.height_m < tolerance_m) : scene.regions.ground;
  weigh_ground(probability.total(),
               {completed[0], geometry.recession[0], geometry.height_m[0], tolerance_m[0]}, probability[0]);
  std::transform(geometry.class_ids.data, geometry.class_ids.data + geometry.class_ids.total(),
                 probability[0], probability[0], [](uchar id, float own) {
                   return class_id::is_ground(id) ? 1 : class_id::is_traffic(id) ? 0 : own;
                 });
  set_where(cv::Mat1b((geometry.inverse_depth == 0) | geometry.bare), 0, probability);
  set_where(geometry.own_car, 1, probability);  // the road goes on behind it
  return probability;
}

// Filled-in depth only votes, and the image's edges draw the outline.
cv::Mat1b ground_by_votes(const SurfaceGeometry& geometry, const cv::Mat1f& probability) {
  constexpr int kMarginCells = 12;
  constexpr float kColourScale = 12;
  const cv::Size2f spread_cells(2, 3);
  constexpr Smoothstep kUpright{0.5F, 0.15F};
  constexpr double kLeastVotes = 0.36;
  constexpr double kFullVotes = 0.8;
  cv::Mat1b ground(geometry.image.size(), 0);
  const cv::Rect box = cv::boundingRect(probability > 0.5);
  if (box.empty()) return ground;
  const cv::Range rows(std::max(0, box.y - kMarginCells), probability.rows);
  const Grid& grid = geometry.grid;
  cv::Mat1f votes = probability.rowRange(rows).clone();
  smooth(make_links({geometry.steps.right.rowRange(rows), geometry.steps.down.rowRange(rows)}, {},
                    kColourScale, 1e-3F),
         spread_cells, 1, votes);
  // A leg or a wheel has few votes against all the ground round it. The 1 is for upsampling, which finds
  // edges by ratios.
  const float* const own = probability[rows.start];
  const float* const recession = geometry.recession[rows.start];
  float* const voted = votes[0];
  for (std::size_t i = 0, count = votes.total(); i < count; ++i)
    voted[i] = 1 + voted[i] * (1 - (1 - own[i]) * kUpright(recession[i]));
  const cv::Range pixels(rows.start * cvRound(grid.step.y), ground.rows);
  constexpr double kContrast = 255 / (kFullVotes - kLeastVotes);
  upsample_along_edges(geometry.image.rowRange(pixels),
                       {grid.step, grid.camera, grid.colour.rowRange(rows), grid.guide.rowRange(rows)}, votes,
                       {})
      .convertTo(ground.rowRange(pixels), CV_8U, kContrast, -(1 + kLeastVotes) * kContrast);
  return ground;
}

// The sky, borders, the camera's own car, and what labels name.
void clear_what_is_no_ground(const Scene& scene, cv::Mat1b& ground) {
  for (int y = 0; y < ground.rows; ++y) {
    std::transform(scene.depth_m[y], scene.depth_m[y] + ground.cols, ground[y], ground[y],
                   [](float m, uchar own) { return (m > kSkyFromM) != (m == 0) ? 0 : own; });
  }
  if (!scene.regions.own_car.empty()) ground -= scene.regions.own_car;
  const cv::Mat1b& ids = scene.regions.class_ids;
  std::transform(ids.data, ids.data + ids.total(), ground[0], ground[0],
                 [](uchar id, uchar own) { return class_id::stays_bare(id) ? 0 : own; });
}

}  // namespace

cv::Mat1b find_ground(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& foliage) {
  cv::Mat1f tolerance_m(geometry.grid.size());
  find_tolerances(tolerance_m.total(), foliage[0], geometry.recession[0], geometry.ahead_m[0],
                  tolerance_m[0]);
  cv::Mat1b ground = geometry.noise < 0.5F
                         ? ground_by_height(scene, geometry, tolerance_m)
                         : ground_by_votes(geometry, ground_in_cells(scene, geometry, tolerance_m));
  clear_what_is_no_ground(scene, ground);
  return ground;
}

}  // namespace whiteout
