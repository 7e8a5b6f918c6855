// Going down from the sky, a roof is some metres of one colour, darker or redder than the wall under it. Each
// column votes, and the votes spread as far as the image is even.
#include "surfaces/analysis/roofs.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"
#include "scene/smoother.h"

namespace whiteout {
namespace {

cv::Vec3f mean_of_column(const cv::Mat3b& colour, int x, cv::Range rows) {
  cv::Vec3f sum;
  for (int y = rows.start; y < rows.end; ++y) sum += colour(y, x);
  return sum / std::max(rows.size(), 1);
}

struct RoofVote {
  cv::Range rows;
  float probability = 0;
};

RoofVote vote_of_column(const SurfaceGeometry& geometry, const cv::Mat3b& colour, const cv::Mat1b& foliage,
                        int x) {
  constexpr float kSameColour = 60;
  constexpr float kRidgeM = 0.4F;
  constexpr float kEavesM = 0.4F;
  constexpr float kWallM = 1.5F;
  constexpr Smoothstep kTallEnoughM{0.6F, 1.2F};
  constexpr Smoothstep kShortEnoughM{9, 6};
  constexpr Smoothstep kOverCarsM{2, 2.8F};
  constexpr Smoothstep kUnderWallLevels{10, 35};
  constexpr Smoothstep kRedderLevels{10, 25};
  constexpr float kHighestM = 30;
  constexpr Smoothstep kNoLeaves{150, 90};
  const int rows = colour.rows;
  int top = 0;
  while (top < rows && (geometry.inverse_depth(top, x) == 0 || geometry.height_m(top, x) > kHighestM)) ++top;
  if (top == 0 || top + 2 >= rows) return {};
  const auto cells_per_m = static_cast<float>(
      geometry.grid.camera.fy * std::max(geometry.inverse_depth(top, x), geometry.inverse_depth(top + 2, x)));
  const auto down = [&](int y, float metres) {
    return std::min(y + 1 + cvRound(metres * cells_per_m), rows - 1);
  };
  const int first = down(top + 1, kRidgeM);
  int end = first + 1;
  cv::Vec3f roof = colour(first, x);
  int leaves = 0;
  for (; end < rows - 1 && cv::norm(cv::Vec3f(colour(end, x)) - roof, cv::NORM_L1) < kSameColour; ++end) {
    roof += (cv::Vec3f(colour(end, x)) - roof) / (end - first + 1);
    leaves += foliage(end, x);
  }
  end = std::min(end, rows - 1);
  const int eaves = down(end, kEavesM);
  const cv::Vec3f wall = mean_of_column(colour, x, {eaves, down(eaves, kWallM)});
  const float tall_m = static_cast<float>(end - top) / cells_per_m;
  return {{top, end},
          kTallEnoughM(tall_m) * kShortEnoughM(tall_m) * kOverCarsM(geometry.height_m(end, x)) *
              kNoLeaves(static_cast<float>(leaves) / static_cast<float>(std::max(end - first, 1))) *
              std::max(kUnderWallLevels(wall[1] - roof[1]),
                       kRedderLevels(roof[2] - roof[1] - std::max(0.0F, wall[2] - wall[1])))};
}

}  // namespace

cv::Mat1b find_roofs(const SurfaceGeometry& geometry, const cv::Mat1b& foliage) {
  constexpr float kSpreadRad = 0.05F;
  constexpr float kColourScale = 14;
  constexpr float kColumnAgainst = 0.3F;
  constexpr double kNarrowestRad = 0.02;  // a pole or a sign is narrower
  constexpr float kAgainst = 0.05F;       // the vote of each other cell
  constexpr Smoothstep kMajority{0.4F, 0.7F};
  constexpr Smoothstep kOverCarsM{2, 2.8F};
  cv::Mat1b roofs = cv::Mat1b::zeros(geometry.grid.size());
  const cv::Range high(0, cv::boundingRect(geometry.height_m > kOverCarsM.from).br().y);
  if (high.size() < 3) return roofs;
  cv::Mat3b colour;
  cv::blur(geometry.grid.guide, colour, {3, 3});
  cv::Mat4f votes(high.size(), roofs.cols, cv::Vec4f(0, kAgainst, 0, 0));
  bool has_any = false;
  for (int x = 0; x < roofs.cols; ++x) {
    const RoofVote vote = vote_of_column(geometry, colour, foliage, x);
    has_any |= vote.probability > 0;
    for (int y = vote.rows.start; y < std::min(vote.rows.end, high.end); ++y)
      votes(y, x) = {vote.probability, std::max(vote.probability, kColumnAgainst), 0, 0};
  }
  if (!has_any) return roofs;
  const auto spread = static_cast<float>(kSpreadRad * geometry.grid.camera.fx);
  const ColourSteps steps = colour_steps(colour.rowRange(high));
  smooth(make_links(steps, cv::Mat1b(geometry.inverse_depth.rowRange(high) == 0), kColourScale, 1e-4F),
         {spread, spread / 2}, 1, votes);
  for (int y = 0; y < high.end; ++y) {
    for (int x = 0; x < roofs.cols; ++x) {
      if (geometry.inverse_depth(y, x) > 0)
        roofs(y, x) =
            as_level(kMajority(votes(y, x)[0] / votes(y, x)[1]) * kOverCarsM(geometry.height_m(y, x)));
    }
  }
  cv::morphologyEx(roofs, roofs, cv::MORPH_OPEN,
                   box_kernel(cvRound(kNarrowestRad / 2 * geometry.grid.camera.fx), 0));
  if (!geometry.class_ids.empty()) roofs &= geometry.class_ids == class_id::kBuilding;
  return roofs;
}

}  // namespace whiteout
