#include "depth/car_fit.h"

#include <cmath>

namespace whiteout {
namespace {

// In squared deviations from the usual car, which stands on the road and along it.
float oddness(const CarPose& pose) {
  const Eigen::Array3f spread_m(0.45F, 0.09F, 0.12F);
  const float lift = pose.low.z() / (0.08F + 0.005F * pose.pivot.norm());
  const float across = 3.5F * std::sin(pose.yaw_rad);
  return ((pose.high - pose.low - usual_car_m()) / spread_m).square().sum() + lift * lift + across * across;
}

}  // namespace

Eigen::Array3f usual_car_m() { return {4.1F, 1.7F, 1.48F}; }

ObjectBox CarPose::box(const Eigen::Isometry3f& ground_from_camera) const {
  const Eigen::Vector3f size = high - low;
  const Eigen::Vector3f foot((low.x() + high.x()) / 2, (low.y() + high.y()) / 2, low.z());
  return {.kind = ObjectBox::Kind::kCar,
          .from_camera = size.cwiseInverse().asDiagonal() * Eigen::Translation3f(-foot) *
                         Eigen::AngleAxisf(-yaw_rad, Eigen::Vector3f::UnitZ()) *
                         Eigen::Translation3f(-pivot.x(), -pivot.y(), 0) * ground_from_camera,
          .size_m = size,
          .is_guess = true};
}

CarFit::CarFit(const Beams& beams, const CarPose& pose) : beams_(&beams), pose_(pose) { try_pose(pose); }

template <typename Move>
void CarFit::push(float step, const Move& move) {
  constexpr int kMostMoves = 6;
  for (const float by : {step, -step}) {
    int moves = 0;
    for (CarPose next = pose_; moves < kMostMoves; ++moves) {
      move(next, by);
      if (!try_pose(next)) break;
    }
    if (moves > 0) return;
  }
}

// The low side, the high one, or both. Cars differ more in length than in width or height.
void CarFit::push_sides(float step_m, int axis, float low, float high) {
  push(axis == 0 ? step_m : step_m / 2, [=](CarPose& pose, float by) {
    pose.low[axis] += low * by;
    pose.high[axis] += high * by;
  });
}

void CarFit::slide(float step_m) {
  for (int axis = 0; axis < 2; ++axis) push_sides(step_m, axis, 1, 1);
}

void CarFit::descend(float step_m) {
  slide(step_m);
  push_sides(step_m, 2, 1, 1);
  push(step_m / 3, [](CarPose& pose, float by) { pose.yaw_rad += by; });
  for (int axis = 0; axis < 3; ++axis) push_sides(step_m, axis, 0, 1);
  for (int axis = 0; axis < 2; ++axis) push_sides(step_m, axis, 1, 0);
  CarPose other = pose_;
  other.body = pose_.body == Body::kSaloon ? Body::kHatchback : Body::kSaloon;
  try_pose(other);
}

bool CarFit::try_pose(const CarPose& pose) {
  constexpr float kOddnessCost = 0.012F;  // for each beam
  constexpr float kOddest = 40;           // so that no size comes near 0
  const float odd = oddness(pose);
  if (odd > kOddest) return false;
  const Tally tally = beams_->tally(pose.box(beams_->ground_from_camera()), pose.body);
  const float score = tally.score() - kOddnessCost * tally.met() * odd;
  if (score <= score_) return false;
  score_ = score;
  tally_ = tally;
  pose_ = pose;
  return true;
}

}  // namespace whiteout
