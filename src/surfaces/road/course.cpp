#include "surfaces/road/course.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace whiteout {
namespace {

using Eigen::Vector2f;
using Points = std::vector<Vector2f>;

constexpr int kReachM = 100;

Vector2f left_of(const Vector2f& direction) { return {-direction.y(), direction.x()}; }

Points stations_on(const Centreline& arc, const Eigen::Isometry2f& own_from_vehicle) {
  // No turn goes on for more than a quarter of a circle.
  const float bend_m =
      std::min(Centreline::kSightM, std::numbers::pi_v<float> / 2 / (std::abs(arc.turn_per_m) + 1e-6F));
  Points stations(2 * kReachM + 1, Vector2f::Zero());
  for (const int way : {-1, 1}) {
    for (int i = 1; i <= kReachM; ++i) {
      const float turned =
          arc.turn_per_m * static_cast<float>(way) * std::min(static_cast<float>(i) - 0.5F, bend_m);
      const float heading = std::atan(arc.slope) + turned;
      stations[kReachM + way * i] =
          stations[kReachM + way * (i - 1)] + way * Vector2f(std::cos(heading), std::sin(heading));
    }
  }
  for (Vector2f& station : stations) station = own_from_vehicle * station;
  return stations;
}

// A quadratic B-spline, which takes out the corners.
Points smoothed(const Points& corners) {
  Points points;
  for (std::size_t i = 1; i + 1 < corners.size(); ++i) {
    const Vector2f from = (corners[i - 1] + corners[i]) / 2;
    const Vector2f to = (corners[i] + corners[i + 1]) / 2;
    const int steps = std::max(1, cvRound((to - from).norm()));
    for (int step = 0; step < steps; ++step) {
      const float t = static_cast<float>(step) / static_cast<float>(steps);
      points.emplace_back((1 - t) * (1 - t) * from + 2 * t * (1 - t) * corners[i] + t * t * to);
    }
  }
  return points;
}

}  // namespace

Course::Course(const Centreline& arc, const Eigen::Isometry2f& own_from_vehicle)
    : Course(stations_on(arc, own_from_vehicle)) {}

Course::Course(std::vector<Vector2f> stations) : stations_(std::move(stations)) {
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    directions_.push_back(
        (stations_[std::min(i + 1, stations_.size() - 1)] - stations_[std::max<std::size_t>(i, 1) - 1])
            .normalized());
  }
  start_ =
      static_cast<float>(std::ranges::min_element(stations_, {}, &Vector2f::squaredNorm) - stations_.begin());
}

std::optional<Course> Course::recorded(const Motion& motion, const Eigen::Isometry3d& world_from_own,
                                       double camera_left_m) {
  if (motion.path_m.size() < 3) return std::nullopt;
  // By the heading alone: the road is taken as level with the ground under the vehicle.
  const Eigen::Rotation2Dd own_from_world(-std::atan2(world_from_own(1, 0), world_from_own(0, 0)));
  Points corners;
  for (const auto& place : motion.path_m)
    corners.emplace_back(
        (own_from_world * (Eigen::Vector2d(place.data()) - world_from_own.translation().head<2>()))
            .cast<float>());
  // Beyond the drive's ends the way runs straight on.
  for (int end = 0; end < 2; ++end) {
    const Vector2f step = 2 * (corners.back() - corners[corners.size() - 3]).normalized();
    for (int i = 0; i < kReachM && corners.back().norm() < kReachM; ++i)
      corners.emplace_back(corners.back() + step);
    std::ranges::reverse(corners);
  }
  Course course(smoothed(corners));
  if (course.stations_.size() < 2) return std::nullopt;
  for (std::size_t i = 0; i < course.stations_.size(); ++i)
    course.stations_[i] -= static_cast<float>(camera_left_m) * left_of(course.directions_[i]);
  return course;
}

std::optional<Course> Course::recorded(const Scene& scene, const GroundAxes& axes) {
  return recorded(scene.motion, scene.motion.world_from_camera * axes.from_camera.inverse().cast<double>(),
                  scene.mount.position_m[1]);
}

Course Course::of(const Scene& scene, const GroundAxes& axes, const Centreline& arc) {
  if (auto course = recorded(scene, axes)) return *course;
  // A camera that looks ahead has found the arc in its own axes.
  if (!axes.looks_aside()) return {arc, Eigen::Isometry2f::Identity()};
  return {arc, Eigen::Translation2f(-axes.ahead_m, 0) * Eigen::Rotation2Df(-axes.yaw_rad)};
}

Course::Place Course::locate(const Vector2f& point, Place near) const {
  const auto ahead_m = [&](std::size_t i) { return (point - stations_[i]).dot(directions_[i]); };
  auto i = std::min(static_cast<std::size_t>(near.station), stations_.size() - 2);
  while (i > 0 && ahead_m(i) < 0) --i;
  while (i + 2 < stations_.size() && ahead_m(i + 1) > 0) ++i;
  const float share = std::clamp(ahead_m(i) / std::max(ahead_m(i) - ahead_m(i + 1), 1e-6F), 0.0F, 1.0F);
  const Vector2f foot = stations_[i] + share * (stations_[i + 1] - stations_[i]);
  return {static_cast<float>(i) + share,
          (point - foot).dot(left_of(directions_[i] + share * (directions_[i + 1] - directions_[i])))};
}

}  // namespace whiteout
