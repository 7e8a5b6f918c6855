#include "cover/road.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "core/wide_loops.h"
#include "depth/class_ids.h"

namespace whiteout {
namespace {

constexpr float kLaneM = 3.2F;
constexpr float kStripM = 0.25F;
constexpr int kStrips = 22;  // to each side

using Strips = std::array<cv::Vec2f, kStrips>;  // along the way, from the middle out: what is paved, and all

// Of the left and of the right. Paved is what is level, grey and free.
std::array<Strips, 2> weigh_strips(const Survey& land, const cv::Mat1b& paved, int first_row) {
  std::array<Strips, 2> sides{};
  for (int y = first_row; y < paved.rows; ++y) {
    for (int x = y % 3; x < paved.cols; x += 3) {
      const cv::Vec3f& p = land.points_m(y, x);
      const float strip = std::abs(p[1]) / kStripM;
      if (land.inverse_depth(y, x) == 0 || p[0] > 30 || p[2] > 1 || strip >= kStrips) continue;
      sides[p[1] < 0 ? 1 : 0][static_cast<int>(strip)] +=
          3 * p[0] * p[0] * cv::Vec2f(as_share(paved(y, x)) * ramp(0.14F, 0.06F, p[2]), 1);
    }
  }
  return sides;
}

float reach_of_road(const Strips& strips) {
  // Summed softly, so that it does not jump between frames. The vehicle's own lane is road, whatever is in
  // it.
  float reach_m = 0;
  float open = 1;
  for (const cv::Vec2f& strip : strips) {
    if (reach_m >= 1.5F) open = std::min(open, ramp(0.25F, 0.6F, strip[0] / (strip[1] + 1)));
    reach_m += open * kStripM;
  }
  return reach_m;
}

}  // namespace

cv::Mat1b find_road(const Survey& land, const Surfaces& surfaces) {
  if (!land.class_ids.empty() && cv::countNonZero(land.class_ids == class_id::kRoad) > 0) {
    cv::Mat1b road =
        (land.class_ids == class_id::kRoad) | (land.class_ids == class_id::kEgoVehicle) | land.own_car;
    cv::blur(road, road, {21, 5});
    return 2 * road - 255;
  }
  cv::Mat1b road(land.grid.size(), 0);
  cv::Mat1b green = sample_cells(surfaces.foliage, land.grid);
  const cv::Mat1b paved = cv::Mat(sample_cells(surfaces.ground, land.grid) - green);
  const int first_row = cv::boundingRect(paved).y;
  const auto [left, right] = weigh_strips(land, paved, first_row);
  const float left_m = reach_of_road(left);
  const float right_m = reach_of_road(right);
  cv::Mat1b low = green.rowRange(first_row, green.rows);
  cv::blur(low, low, {31, 9});
  for (int y = first_row; y < road.rows; ++y) {
    std::transform(land.points_m[y], land.points_m[y] + road.cols, green[y], road[y],
                   [&](const cv::Vec3f& p, uchar leaves) {
                     return wide::level(255 *
                                        wide::ramp(-0.3F, 0.6F, std::min(left_m - p[1], right_m + p[1])) *
                                        wide::ramp(170, 70, leaves));
                   });
  }
  return road;
}

Wear wear_at(Road road, float road_share, float left_m, float footprint_m, float streak, float lump) {
  constexpr float kHalfTrackM = 0.78F;
  const float in_lane = std::abs(left_m - kLaneM * static_cast<float>(cvRound(left_m / kLaneM)));
  const float off_track_m = std::abs(in_lane - kHalfTrackM);
  const float ragged = 0.11F * streak + 0.035F * lump;
  const float slush = road_share * (0.45F + 0.45F * ramp(0.7F, 0.1F, off_track_m + 1.5F * ragged));
  if (road == Road::kTracks)
    return {ramp(0.3F, 0.9F, road_share) * (std::abs(left_m) < kLaneM / 2 ? 0.9F : 0.75F) *
                ramp(0.5F + footprint_m, -footprint_m, off_track_m + ragged),
            slush};
  // A plough leaves a thin line between the lanes.
  const float left_over = 0.5F * ramp(1.25F, 1.7F, in_lane + 2 * ragged);
  return {ramp(0.25F, 0.85F, road_share + 1.2F * ragged * ramp(0, 0.3F, road_share)) * (1 - left_over),
          ramp(0, 0.6F, road_share)};
}

}  // namespace whiteout
