// What the weather leaves of the labels in a scan.
#pragma once

#include "lidar/weathered_scan.h"

namespace whiteout {

// The points of a scan that lie in one object's box.
struct Returns {
  int clear = 0;
  int weathered = 0;
};

class ReturnCounter {
 public:
  // `weathered` is null for a scan that stays clear. It refers to `clear`, and the rig must place the lidar.
  ReturnCounter(const Rig& rig, const LidarScan& clear, const WeatheredScan* weathered);

  // Nothing if the object has no box in space.
  [[nodiscard]] std::optional<Returns> count(const LabelledBox& object) const;

 private:
  Eigen::Affine3d map_from_lidar_;
  const LidarScan& clear_;
  std::vector<bool> is_left_;
};

// A file of one whole number for each point of the clear scan, for the weathered one. An echo of the weather
// counts as noise. Throws FileError.
std::string weathered_point_labels(const fs::path& file, std::size_t clear_points, const WeatheredScan& scan);

}  // namespace whiteout
