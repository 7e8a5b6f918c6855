// What traffic and the plough leave of the snow on a road. Each vehicle that has passed is drawn: it keeps to
// its lane more or less, wanders as a function of its place in the world, and presses its tread into the
// snow.
#pragma once

#include <cstdint>

#include "surfaces/road/course.h"
#include "weather/weather.h"

namespace whiteout {

struct Wear {
  float bare = 0;     // the share that is gone
  float slush = 0;    // how grey the rest is
  float relief = 1;   // its brightness, of the ruts' walls and ridges
  float depth_m = 0;  // of the snow that is left, or heaped beside the road
};

class Tracks {
 public:
  // `world_from_own` is anchored, and takes the course's axes to the world's.
  Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
         std::uint64_t key);

  // The mean over `footprint_m` across the road. `inside_m` counts from the road's edge, and `clods` is noise
  // of deviation 1.
  [[nodiscard]] Wear at(Course::Place place, float footprint_m, float inside_m, float clods) const;

 private:
  bool is_ploughed_;
  float depth_m_;
  float melt_;
  cv::Mat2f sums_;  // for each station, from right to left: of the tyres that have passed, and of the relief
};

}  // namespace whiteout
