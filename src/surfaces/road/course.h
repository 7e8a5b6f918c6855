#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <vector>

#include "core/motion.h"
#include "scene/scene.h"

namespace whiteout {

// The vehicle's way over the ground, as stations about a metre apart, to some 100 m each way.
class Course {
 public:
  struct Place {
    float station = 0;
    float left_m = 0;
  };

  // In other axes than the vehicle's.
  Course(const Centreline& arc, const Eigen::Isometry2f& own_from_vehicle);
  // As recorded, and so the same for all frames of a drive. None if the recording is too short. The path is
  // that of a camera which sits `camera_left_m` beside the way.
  static std::optional<Course> recorded(const Motion& motion, const Eigen::Isometry3d& world_from_own,
                                        double camera_left_m);
  static std::optional<Course> recorded(const Scene& scene, const GroundAxes& axes);
  // In the ground's axes: as recorded, or else along the arc.
  static Course of(const Scene& scene, const GroundAxes& axes, const Centreline& arc);

  [[nodiscard]] const std::vector<Eigen::Vector2f>& stations() const { return stations_; }
  [[nodiscard]] Place start() const { return {start_, 0}; }
  [[nodiscard]] const Eigen::Vector2f& direction_at(Place place) const {
    return directions_[static_cast<std::size_t>(place.station)];
  }
  // The search walks from `near`, which should be a neighbour's place.
  [[nodiscard]] Place locate(const Eigen::Vector2f& point, Place near) const;

 private:
  explicit Course(std::vector<Eigen::Vector2f> stations);

  std::vector<Eigen::Vector2f> stations_;
  std::vector<Eigen::Vector2f> directions_;
  float start_ = 0;  // the station of the origin
};

}  // namespace whiteout
