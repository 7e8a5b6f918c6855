#include "cover/road.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "depth/class_ids.h"

namespace whiteout {
namespace {

constexpr float kLaneM = 3.2F;
constexpr float kStripM = 0.25F;
constexpr int kStrips = 22;  // to each side

// How far the road reaches to one side: over strips along the way that are level, grey and free.
float reach_of_road(const Survey& land, const cv::Mat1b& paved, float side) {
  std::array<cv::Vec2f, kStrips> strips{};  // paved, and all
  for (int y = 0; y < paved.rows; ++y) {
    for (int x = y % 3; x < paved.cols; x += 3) {
      const cv::Vec3f& p = land.points_m(y, x);
      if (land.inverse_depth(y, x) == 0 || p[0] > 30 || p[2] > 1 || side * p[1] < 0 ||
          side * p[1] >= kStrips * kStripM)
        continue;
      const float weight = 3 * p[0] * p[0];
      strips[static_cast<int>(side * p[1] / kStripM)] +=
          cv::Vec2f(weight * static_cast<float>(paved(y, x)) / 255 * ramp(0.14F, 0.06F, p[2]), weight);
    }
  }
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

cv::Mat1f find_road(const Survey& land, const Surfaces& surfaces) {
  cv::Mat1f road;
  if (!land.class_ids.empty() && cv::countNonZero(land.class_ids == class_id::kRoad) > 0) {
    const cv::Mat is_road =
        (land.class_ids == class_id::kRoad) | (land.class_ids == class_id::kEgoVehicle) | land.own_car;
    is_road.convertTo(road, CV_32F, 1.0 / 255);
    cv::blur(road, road, {21, 5});
    return cv::max(2 * road - 1, 0);
  }
  cv::Mat1b green = sample_cells(surfaces.foliage, land.grid);
  const cv::Mat1b paved = cv::Mat(sample_cells(surfaces.ground, land.grid) - green);
  const float left_m = reach_of_road(land, paved, 1);
  const float right_m = reach_of_road(land, paved, -1);
  cv::blur(green, green, {31, 9});
  road.create(land.grid.size());
  for (int y = 0; y < road.rows; ++y) {
    std::transform(land.points_m[y], land.points_m[y] + road.cols, green[y], road[y],
                   [&](const cv::Vec3f& p, uchar leaves) {
                     return ramp(-0.3F, 0.6F, std::min(left_m - p[1], right_m + p[1])) *
                            ramp(170, 70, leaves);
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
