#pragma once

#include "depth/beams.h"

namespace whiteout {

// A car's box in the ground's axes. It turns about a point of what was measured, which so stays in place.
struct CarPose {
  Eigen::Vector2f pivot;
  float yaw_rad = 0;
  Eigen::Array3f low;  // its corners, from the pivot
  Eigen::Array3f high;
  Body body = Body::kHatchback;

  [[nodiscard]] ObjectBox box(const Eigen::Isometry3f& ground_from_camera) const;
};

// Length, width and height.
Eigen::Array3f usual_car_m();

// A pose that is changed a step at a time, for as long as it accounts better for the beams.
class CarFit {
 public:
  // `beams` must outlive it.
  CarFit(const Beams& beams, const CarPose& pose);

  // Moves the whole car over the ground.
  void slide(float step_m);
  // That, and its turn, each of its sides, and its kind of body.
  void descend(float step_m);

  // The tally's, less for an unusual car.
  [[nodiscard]] float score() const { return score_; }
  [[nodiscard]] const Tally& tally() const { return tally_; }
  [[nodiscard]] const CarPose& pose() const { return pose_; }

 private:
  template <typename Move>
  void push(float step, const Move& move);
  void push_sides(float step_m, int axis, float low, float high);
  bool try_pose(const CarPose& pose);

  const Beams* beams_;
  CarPose pose_;
  Tally tally_;
  float score_ = -1e9F;
};

}  // namespace whiteout
