// Seen from above, kerbs, markings, walls and parked cars run side by side along the road. Summed along the
// right arc their edges pile up, and along a wrong one they cancel.
#include "surfaces/analysis/centreline.h"

#include <array>
#include <cstring>
#include <numeric>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

constexpr int kPlanRows = 32;
constexpr float kPlanFromM = 5;
constexpr float kPlanCellM = 0.125F;
constexpr int kBeside = 56;  // cells that are summed to each side of an arc
constexpr int kSlopes = 32;  // to each side
constexpr int kTurns = 16;
constexpr float kSlopeStep = 0.0075F;
constexpr float kTurnStep = 0.00075F;
constexpr int kPlanMiddle =
    kBeside + 2 +
    static_cast<int>(Centreline::kSightM *
                     (kSlopes * kSlopeStep + kTurns * kTurnStep * Centreline::kSightM / 2) / kPlanCellM);
constexpr float kFullEdge = 100;
const cv::Size kPlanSize(2 * kPlanMiddle, kPlanRows);

// Rows are even in the root of the distance, as the far ones are less sure.
float root_step() { return (std::sqrt(Centreline::kSightM) - std::sqrt(kPlanFromM)) / (kPlanRows - 1); }
float ahead_m(int row) {
  const float root = std::sqrt(kPlanFromM) + static_cast<float>(row) * root_step();
  return root * root;
}

// The street from above.
struct Plan {
  cv::Mat1s lines;  // the step in the ground's brightness from right to left
  cv::Mat1s walls;  // the same of what stands on it
  cv::Mat1b open;   // the share of a car's width round each place that is paved, and in view
};

cv::Mat2f cells_under_plan(const Lens& lens, const SurfaceGeometry& geometry) {
  const Intrinsics& k = geometry.grid.camera;
  const Eigen::Isometry3f camera_from_ground = geometry.axes.from_camera.inverse();
  cv::Mat2f cells(kPlanSize);
  for (int row = 0; row < cells.rows; ++row) {
    Eigen::Vector3f p = camera_from_ground * Eigen::Vector3f(ahead_m(row), -kPlanMiddle * kPlanCellM, 0);
    for (int x = 0; x < cells.cols; ++x, p += kPlanCellM * camera_from_ground.linear().col(1)) {
      const Eigen::Vector3d shown = lens.apparent(p.cast<double>()).value_or(p.cast<double>());
      const double per_z = 1 / std::max(static_cast<float>(shown.z()), 0.1F);
      cells(row, x) = cv::Vec2d(k.cx + k.fx * shown.x() * per_z, k.cy + k.fy * shown.y() * per_z);
    }
  }
  return cells;
}

cv::Mat1s find_walls(const SurfaceGeometry& geometry) {
  constexpr std::array kBodyM{0.3F, 1.2F};  // the heights that count
  constexpr float kFullM2 = 0.03F;
  const auto per_m2 = static_cast<float>(2 / (geometry.grid.camera.fx * geometry.grid.camera.fy * kFullM2));
  const float per_root = 1 / root_step();
  cv::Mat1f standing(kPlanSize, 0.0F);
  for (int y = 0; y < geometry.height_m.rows; y += 2) {
    for (int x = 0; x < geometry.height_m.cols; ++x) {
      if (geometry.height_m(y, x) < kBodyM[0] || geometry.height_m(y, x) > kBodyM[1]) continue;
      const float away_m = std::abs(geometry.ahead_m(y, x));
      const cv::Point at(kPlanMiddle + cvRound(geometry.left_m(y, x) / kPlanCellM),
                         cvRound((std::sqrt(away_m) - std::sqrt(kPlanFromM)) * per_root));
      if (at.inside({{}, kPlanSize})) standing(at) += away_m * away_m * per_m2;
    }
  }
  cv::blur(cv::min(standing, 1), standing, {4, 1});
  cv::Mat1s walls;
  cv::filter2D(cv::min(standing, 0.5), standing, -1, cv::Matx<float, 1, 5>(-2, 0, 0, 0, 2));
  standing.convertTo(walls, CV_16S, kFullEdge);
  return walls;
}

Plan draw_plan(const Lens& lens, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
               const cv::Mat1b& green) {
  constexpr int kCarWidthCells = 15;
  constexpr float kHalfEdgeLevels = 15;
  const cv::Mat2f cells = cells_under_plan(lens, geometry);
  const auto from_above = [&](const cv::Mat& levels) {
    cv::Mat plan;
    cv::remap(levels, plan, cells, cv::noArray(), cv::INTER_LINEAR);
    return plan;
  };
  const cv::Mat3b colour = from_above(geometry.grid.guide);
  cv::Mat1b seen = from_above(ground);
  Plan plan{cv::Mat1s(kPlanSize, 0), find_walls(geometry), {}};
  cv::blur(seen - from_above(green), plan.open, {kCarWidthCells, 1});
  cv::erode(seen, seen, box_kernel(2, 0));
  for (int row = 0; row < kPlanRows; ++row) {
    for (int x = 1; x + 1 < kPlanSize.width; ++x) {
      const auto step = static_cast<float>(colour(row, x + 1)[1] - colour(row, x - 1)[1]);
      plan.lines(row, x) =
          static_cast<short>(kFullEdge * as_share(seen(row, x)) * step / (std::abs(step) + kHalfEdgeLevels));
    }
  }
  return plan;
}

using Arc = std::array<int, kPlanRows>;  // its column in each row

WHITEOUT_WIDE_LOOPS float pile_up(const cv::Mat1s& edges, const Arc& arc) {
  using Sixteen = short __attribute__((vector_size(32)));
  std::array<short, 2 * kBeside> sums{};
  for (int x = 0; x < 2 * kBeside; x += 16) {
    Sixteen sum{};
    for (int row = 0; row < kPlanRows; ++row) {
      Sixteen own;
      std::memcpy(&own, edges[row] + arc[row] - kBeside + x, sizeof(own));
      sum += own;
    }
    std::memcpy(&sums[x], &sum, sizeof(sum));
  }
  return static_cast<float>(std::inner_product(sums.begin(), sums.end(), sums.begin(), 0)) /
         (kFullEdge * kFullEdge);
}

// The logarithm of the odds.
float fit_of(const Plan& plan, const Arc& arc) {
  constexpr float kByChance = 270;
  constexpr float kEdgesWeight = 24;
  constexpr float kWallsAgainstLines = 0.25F;
  constexpr float kOpenWeight = 40;
  int open = 0;
  for (int row = 0; row < kPlanRows; ++row) open += plan.open(row, arc[row]);
  return kEdgesWeight *
             std::log(pile_up(plan.lines, arc) + kWallsAgainstLines * pile_up(plan.walls, arc) + kByChance) +
         kOpenWeight * static_cast<float>(open) / (255 * kPlanRows);
}

float prior_cost(float off, float usual) {
  constexpr float kPriorWeight = 4;
  return kPriorWeight * std::sqrt(1 + off * off / (usual * usual));
}

// The mean of all arcs by their odds, which jumps less between frames than the best one.
Centreline likely_centreline(const Plan& plan, float expected_turn_per_m) {
  constexpr float kUsualSlope = 0.04F;
  constexpr float kUsualTurnPerM = 0.002F;
  constexpr float kNegligibleLogOdds = 12;
  std::array<float, kPlanRows> rows_m{};
  for (int row = 0; row < kPlanRows; ++row) rows_m[row] = ahead_m(row);
  std::vector<std::pair<float, Centreline>> tried;
  for (int i = -kSlopes; i <= kSlopes; ++i) {
    for (int j = -kTurns; j <= kTurns; ++j) {
      const Centreline centreline{static_cast<float>(i) * kSlopeStep, static_cast<float>(j) * kTurnStep};
      Arc arc;
      std::ranges::transform(rows_m, arc.begin(), [&](float x) {
        return static_cast<int>(kPlanMiddle + 0.5F +
                                x * (centreline.slope + centreline.turn_per_m * x / 2) / kPlanCellM);
      });
      tried.emplace_back(fit_of(plan, arc) - prior_cost(centreline.slope, kUsualSlope) -
                             prior_cost(centreline.turn_per_m - expected_turn_per_m, kUsualTurnPerM),
                         centreline);
    }
  }
  const float best = std::ranges::max(tried, {}, &std::pair<float, Centreline>::first).first;
  cv::Vec3f sum;
  for (const auto& [fit, centreline] : tried) {
    if (fit > best - kNegligibleLogOdds)
      sum += std::exp(fit - best) * cv::Vec3f(centreline.slope, centreline.turn_per_m, 1);
  }
  return {sum[0] / sum[2], sum[1] / sum[2]};
}

}  // namespace

Centreline find_centreline(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                           const cv::Mat1b& green) {
  constexpr Smoothstep kTightTurnPerM{0.008F, 0.02F};
  const auto recorded = static_cast<float>(scene.motion.turn_per_m.value_or(0));
  // To the side, too little of the way shows to search for it. Behind, it is known.
  if (geometry.axes.looks_aside()) return {0, recorded};
  // A slight turn may be a change of lane. In a tight one the lines are those of the street that is left.
  const float is_tight = kTightTurnPerM(std::abs(recorded));
  const Centreline seen =
      is_tight < 1 ? likely_centreline(draw_plan(scene.lens, geometry, ground, green), recorded / 2)
                   : Centreline{};
  return {lerp(seen.slope, 0, is_tight), lerp(seen.turn_per_m, recorded, is_tight)};
}

}  // namespace whiteout
