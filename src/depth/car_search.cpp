#include "depth/car_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>

#include "core/ramp.h"
#include "depth/car_fit.h"
#include "depth/footprints.h"

namespace whiteout {
namespace {

Footprint some_of(const Footprint& footprint) {
  constexpr std::size_t kEnough = 32;
  Footprint points(std::min(footprint.size(), kEnough));
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = footprint[i * footprint.size() / points.size()];
  return points;
}

Eigen::AlignedBox2f bounds_of(const Footprint& points, const Eigen::Matrix2f& turn) {
  Eigen::AlignedBox2f bounds;
  for (const Eigen::Vector3f& point : points) bounds.extend(turn * point.head<2>());
  return bounds;
}

// The turn, within 45 degrees of the road, at which the points hug the sides of their rectangle.
float square_yaw(const Footprint& points) {
  std::pair best(0.0F, 0.0F);
  for (int i = -7; i <= 7; ++i) {
    const float yaw = static_cast<float>(i) * std::numbers::pi_v<float> / 30;
    const Eigen::Matrix2f turn = Eigen::Rotation2Df(-yaw).toRotationMatrix();
    const Eigen::AlignedBox2f bounds = bounds_of(points, turn);
    float hug = 0;
    for (const Eigen::Vector3f& point : points) {
      const Eigen::Vector2f at = turn * point.head<2>();
      hug += 1 / (0.1F + (at - bounds.min()).cwiseMin(bounds.max() - at).minCoeff());
    }
    best = std::max(best, {hug * (1 - 0.3F * std::abs(yaw)), yaw});
  }
  return best.second;
}

// The usual car, with the sides that face the camera on the points.
CarPose pose_on(const Footprint& points, float yaw_rad) {
  const Eigen::Matrix2f turn = Eigen::Rotation2Df(-yaw_rad).toRotationMatrix();
  const Eigen::AlignedBox2f bounds = bounds_of(points, turn);
  const Eigen::Array3f size_m = usual_car_m();
  CarPose pose{turn.transpose() * bounds.center(), yaw_rad, Eigen::Array3f::Zero(), size_m};
  for (int axis = 0; axis < 2; ++axis) {
    const float side = bounds.min()[axis] > 0 ? 1.0F : bounds.max()[axis] < 0 ? -1.0F : 0;
    pose.low[axis] = (side * (size_m[axis] - bounds.sizes()[axis]) - size_m[axis]) / 2;
    pose.high[axis] += pose.low[axis];
  }
  return pose;
}

// `far` runs from 0 to 1. A distant car shows less in fog, and its few beams fit other things too.
bool is_car(const CarFit& fit, const Beams& beams, float far) {
  const Tally& tally = fit.tally();
  const float met = tally.met();
  // A railing or a row of bicycles lets more through than windows do, and swallows nothing.
  const bool is_open = tally.through_cabin > blend_of(0.22F, 0.14F, far) * met + tally.swallowed;
  // A wet road swallows beams too, but all round the shape.
  const bool is_wet = tally.swallowed_beside > std::min(0.5F * beams.road_returns() + 0.1F * tally.on_surface,
                                                        0.15F * tally.swallowed + tally.on_surface);
  return met >= 20 && tally.on_surface + tally.inside >= 3 &&
         fit.score() > 0.34F * met + 0.3F * tally.swallowed &&
         tally.beside < blend_of(0.12F, 0.07F, far) * met && !is_open && !is_wet;
}

std::optional<ObjectBox> fit_car(const Panorama& panorama, const Footprint& points,
                                 const std::vector<ObjectBox>& known) {
  const auto beams_round = [&](const auto& poses, const Footprint& anchors) {
    cv::Rect cells;
    for (const CarPose& pose : poses) cells |= panorama.cells_round(pose.box(panorama.from_camera()), 0.3F);
    return Beams(panorama, cells, anchors, known);
  };
  const float yaw = square_yaw(points);
  constexpr float kQuarter = std::numbers::pi_v<float> / 2;
  const std::array poses{pose_on(points, yaw), pose_on(points, yaw + kQuarter),
                         pose_on(points, yaw + 2 * kQuarter), pose_on(points, yaw - kQuarter)};
  const float far = ramp(6, 16, poses[0].pivot.norm());
  const Beams wide = beams_round(poses, {});
  std::array fits{CarFit(wide, poses[0]), CarFit(wide, poses[1]), CarFit(wide, poses[2]),
                  CarFit(wide, poses[3])};
  const auto are_hopeless = [&](float if_near, float if_far) {
    return std::ranges::all_of(fits, [&](const CarFit& fit) {
      return fit.tally().score() < blend_of(if_near, if_far, far) * (fit.tally().met() + 5);
    });
  };
  if (are_hopeless(-1, 0.15F)) return std::nullopt;
  for (CarFit& fit : fits) fit.slide(0.25F);
  if (are_hopeless(-0.2F, 0.25F)) return std::nullopt;

  std::ranges::stable_sort(fits, std::ranges::greater(), &CarFit::score);
  const Beams close = beams_round(std::array{fits[0].pose(), fits[1].pose()}, points);
  std::array rivals{CarFit(close, fits[0].pose()), CarFit(close, fits[1].pose())};
  for (CarFit& rival : rivals) {
    for (const float step_m : {0.3F, 0.15F}) rival.descend(step_m);
  }
  CarFit best = std::ranges::max(rivals, {}, &CarFit::score);
  for (const float step_m : {0.2F, 0.08F}) best.descend(step_m);
  const Beams even = beams_round(std::array{best.pose()}, {});
  if (!is_car(CarFit(even, best.pose()), even, far)) return std::nullopt;
  return best.pose().box(panorama.from_camera());
}

bool may_be_car_in_view(const Footprint& points, const Grid& grid) {
  constexpr float kShortestM = 1.1F;  // a person or a bin before a puddle would pass for a black car
  constexpr float kLongestM = 6;
  constexpr float kUnseenM = 1.5F;  // by which it may reach on ahead of its returns
  const double widest = std::max(grid.camera.cx, grid.size().width - grid.camera.cx) / grid.camera.fx;
  const float length_m = bounds_of(points, Eigen::Matrix2f::Identity()).diagonal().norm();
  return length_m > kShortestM && length_m < kLongestM &&
         std::ranges::any_of(points, [&](const Eigen::Vector3f& point) {
           return std::abs(point.y()) < widest * (point.x() + kUnseenM);
         });
}

}  // namespace

std::vector<ObjectBox> add_cars(const Returns& returns, const Grid& grid, const Plane& ground,
                                std::vector<ObjectBox> known) {
  if (returns.points.empty()) return known;
  const Panorama panorama(returns, ground.from_camera(grid.camera).cast<float>());
  for (const Footprint& footprint : find_low_footprints(panorama)) {
    const Eigen::Vector3f middle = panorama.from_camera().inverse() * footprint[footprint.size() / 2];
    const auto holds_it = [&](const ObjectBox& box) { return box.holds(middle, 0.3F); };
    const Footprint points = some_of(footprint);
    if (std::ranges::any_of(known, holds_it) || !may_be_car_in_view(points, grid)) continue;
    if (const std::optional<ObjectBox> box = fit_car(panorama, points, known)) known.push_back(*box);
  }
  return known;
}

}  // namespace whiteout
