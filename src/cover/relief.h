#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <opencv2/core/types.hpp>

namespace whiteout {

struct Relief {
  float height;  // both about normal, with a deviation of 1 where nothing is blurred away
  float slope;   // along x
};

// Fractal noise that repeats after 1, without the detail that is finer than `footprint`.
Relief relief_at(cv::Point2f at, float footprint);

// All that is anchored in the world repeats after this.
inline constexpr float kRepeatM = 84;

// From a scene's ground axes to a place within one repeat, which floats can hold. `key` shifts the world.
Eigen::Isometry3f anchored(Eigen::Isometry3d world_from_ground, std::uint64_t key);

}  // namespace whiteout
