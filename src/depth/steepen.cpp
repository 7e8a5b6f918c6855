#include "depth/steepen.h"

#include <opencv2/imgproc.hpp>

#include "core/ramp.h"

namespace whiteout {
namespace {

constexpr float kFarthestSteepenedM = 10;
constexpr float kSteepenedReachM = 0.6F;

void steepen_side(const Stem& stem, int side, const cv::Mat1b& sky, cv::Mat1f& inverse_depth) {
  const auto column = [&](int y, float off_cells) {
    return std::clamp(cvRound(stem.x_at(y) + static_cast<float>(side) * off_cells), 0, sky.cols - 1);
  };
  const float reach_cells = kSteepenedReachM * stem.cells_per_m;
  std::vector<float> beside;
  for (int y = 0; y < stem.rows.start; ++y) {
    if (const int x = column(y, reach_cells); sky(y, x) == 0) beside.push_back(inverse_depth(y, x));
  }
  if (2 * std::ssize(beside) <= stem.rows.start) return;  // the sky outlines it
  const float own = stem.inverse_depth;
  const float behind = quantile(beside, 0.5);
  if (behind > 0.65F * own) return;
  cv::Mat1f calm;
  cv::blur(inverse_depth.rowRange(0, stem.rows.start), calm, {1, 5});
  for (int y = 0; y < stem.rows.start; ++y) {
    const int middle = column(y, 0);
    float least = own;
    for (int x = column(y, stem.width / 2), end = column(y, reach_cells); x != end; x += side) {
      float& value = inverse_depth(y, x);
      const auto off_cells = static_cast<float>(std::abs(x - middle));
      if (calm(y, x) > 1.15F * least && off_cells > stem.width) break;  // another thing
      least = std::min(least, calm(y, x));
      if (value <= behind) continue;
      const float steep = blend_of(behind, own, ramp(0.45F, 0.65F, (least - behind) / (own - behind)));
      const float effect = ramp(reach_cells, 0.6F * reach_cells, off_cells) *
                           ramp(0, 6, static_cast<float>(stem.rows.start - y));
      value = blend_of(value, steep, effect);
    }
  }
}

}  // namespace

void steepen_beside(const Stem& stem, const cv::Mat1b& sky, cv::Mat1f& inverse_depth) {
  if (stem.is_matched || !stem.is_cut_off || stem.inverse_depth < 1 / kFarthestSteepenedM) return;
  if (stem.width > 0.35F * stem.cells_per_m) return;  // a trunk, which may have leaves of its own
  for (const int side : {-1, 1}) steepen_side(stem, side, sky, inverse_depth);
}

}  // namespace whiteout
