#include "cover/ranged_tops.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "cover/narrow_tops.h"

namespace whiteout {
namespace {

constexpr int kWidestGapRows = 6;
constexpr float kRingNoiseM = 0.05F;  // each laser has an offset of its own
constexpr float kFarthestTopM = 32;

// How much a step says for a flat top, and in all.
const cv::Vec2b kFlatStep(64, 64);
const cv::Vec2b kSteepStep(0, 64);
const cv::Vec2b kOverhang(0, 255);  // among spokes and leaves, half the steps recede

// Between two returns of a column, the second above the first.
cv::Vec2b vote_between(const Survey& land, int x, int low, int high) {
  const Intrinsics& k = land.grid.camera;
  const auto place = [&](int y) -> Eigen::Vector3f {
    return land.ground_from_camera * point_of(k, {x, y}, land.ranged(y, x));
  };
  const Eigen::Vector3f from = place(low);
  const Eigen::Vector3f step = place(high) - from;
  const float height_m = from.z() - land.level_m(low, x);
  if (step.x() < -2 * kRingNoiseM) return kOverhang;
  if (from.z() > land.camera_height_m()) return kSteepStep;  // no top is seen from below
  // At the height of a car's windows, what recedes under something as near is its windscreen, or its seats.
  const bool is_high = height_m > 1.02F;
  const float above = land.inverse_depth(std::max(0, high - cvRound(0.2 * k.fy * land.ranged(low, x))), x);
  if (is_high && above * (from.x() + 1.2F) > 1) return kSteepStep;
  const float least_run = is_high ? 3 : 1.1F;
  const bool is_flat = step.x() > std::max(least_run * step.z(), 1.5F * kRingNoiseM) && step.x() < 1.2F &&
                       step.z() > -0.15F * step.x() - 0.02F;
  return is_flat ? kFlatStep : kSteepStep;
}

}  // namespace

cv::Mat1b ranged_tops(const Survey& land) {
  const cv::Mat1f& ranged = land.ranged;
  cv::Mat2b votes(ranged.size(), cv::Vec2b());
  const auto focal = static_cast<float>(land.grid.camera.fy);
  for (int y = 0; y < ranged.rows; ++y) {
    for (int x = 0; x < ranged.cols; ++x) {
      if (ranged(y, x) < 1 / kFarthestTopM || land.rise_m(y, x) < 0.15F) continue;
      int high = y - std::max(2, static_cast<int>(kRingNoiseM * focal * ranged(y, x)));
      const int last = std::max(0, high - kWidestGapRows + 2);
      while (high >= last && ranged(high, x) == 0) --high;
      if (high < last) continue;
      const cv::Vec2b vote = vote_between(land, x, y, high);
      for (int row = high + 1; row <= y; ++row) votes(row, x) = vote;
    }
  }
  cv::blur(votes, votes, {7, 3});
  cv::Mat1b share(ranged.size());
  std::transform(votes[0], votes[0] + votes.total(), share[0], [](const cv::Vec2b& vote) {
    return vote[0] == 0 ? 0 : as_level(ramp(0.3F, 0.55F, as_share(vote[0]) / (as_share(vote[1]) + 0.03F)));
  });
  drop_narrow_tops(land, share);
  cv::morphologyEx(share, share, cv::MORPH_CLOSE, reach(4, 2));  // glossy paint returns little
  return share;
}

}  // namespace whiteout
