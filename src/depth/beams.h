#pragma once

#include <vector>

#include "depth/footprints.h"
#include "depth/vehicle_shape.h"

namespace whiteout {

// The number of beams that tell each thing of a shape.
struct Tally {
  float on_surface = 0;  // one that is a little off counts in part
  float inside = 0;
  float swallowed = 0;
  float through_cabin = 0;
  float through_body = 0;
  float beside = 0;  // met something close by that the shape does not hold
  float swallowed_beside = 0;

  [[nodiscard]] float score() const;
  [[nodiscard]] float met() const;
};

// Some of a panorama's beams, spread evenly over `cells`, but for those that the `known` things swallow.
// The `anchors` are taken besides, as few of a black car's returns would be picked.
class Beams {
 public:
  Beams(const Panorama& panorama, cv::Rect cells, const Footprint& anchors,
        const std::vector<ObjectBox>& known);

  [[nodiscard]] Tally tally(const ObjectBox& box, Body body) const;
  [[nodiscard]] float road_returns() const { return road_returns_; }
  [[nodiscard]] const Eigen::Isometry3f& ground_from_camera() const { return ground_from_camera_; }

  // Each is 0 for a ray that is not in use.
  struct Facts {
    PerRay range_m{};
    PerRay is_return{};
    PerRay is_raised{};  // over the ground
    PerRay is_swallowed{};
  };

 private:
  void set(int i, const Eigen::Vector3f& end, bool is_return);

  Eigen::Isometry3f ground_from_camera_;
  Rays rays_;
  Facts facts_;
  float road_returns_ = 0;
};

}  // namespace whiteout
