// What traffic and the plough leave of the snow on a road. Each vehicle that has passed is drawn: it keeps to
// its lane more or less, wanders as a function of its place in the world, and presses its tread into the
// snow.
#pragma once

#include <cstdint>
#include <limits>

#include "surfaces/road/course.h"
#include "weather/weather.h"

namespace whiteout {

// Some places on the ground.
struct RoadPlaces {
  const float* station;  // as in Course::Place
  const float* left_m;
  const float* footprint_m;  // across the road, over which the wear is averaged
  const float* inside_m;     // from the road's edge
  const float* clods;        // noise of deviation 1
};

// At each of them.
struct Wear {
  float* __restrict bare;     // the share that is gone
  float* __restrict slush;    // how grey the rest is
  float* __restrict relief;   // its brightness, of the ruts' walls and ridges
  float* __restrict depth_m;  // of the snow that is left, or heaped beside the road
};

class Tracks {
 public:
  // `world_from_own` is anchored, and takes the course's axes to the world's. No tracks are laid where x is
  // under `from_x_m` in those.
  Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
         std::uint64_t key, float from_x_m = -std::numeric_limits<float>::infinity());

  void wear_at(int count, const RoadPlaces& places, const Wear& wear) const;

  struct Traffic {
    bool is_ploughed;
    float depth_m;
    float melt;
  };

 private:
  Traffic traffic_;
  cv::Mat2f sums_;  // for each station, from right to left: of the tyres that have passed, and of the relief
};

}  // namespace whiteout
