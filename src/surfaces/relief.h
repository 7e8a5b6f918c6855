#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <opencv2/core/types.hpp>

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

struct Relief {
  float height;  // both about normal, with a deviation of 1 where nothing is blurred away
  float slope;   // along x
};

// Fractal noise that repeats after 1, without the detail that is finer than `footprint`.
Relief relief_at(cv::Point2f at, float footprint);

struct ReliefPlaces {
  const float* x;
  const float* y;
  const float* footprint;
  float tile = 1;  // the repeat, in the unit of those three
};
// The same at `count` places, several times as fast.
void relief_at(int count, ReliefPlaces places, float* heights, float* slopes);

// All that is anchored in the world repeats after this.
inline constexpr float kRepeatM = 84;

// From a scene's ground axes to a place within one repeat, which floats can hold. `key` shifts the world.
Eigen::Isometry3f anchored(Eigen::Isometry3d world_from_ground, std::uint64_t key);

// The same for a scene in some weather, whose speed moves a camera that has no poses.
Eigen::Isometry3f anchored(const Scene& scene, const GroundAxes& axes, const Weather& weather);

}  // namespace whiteout
