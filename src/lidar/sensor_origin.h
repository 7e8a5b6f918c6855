// Some datasets store a scan in the vehicle's axes, which start on the road or at an axle. Its beams still
// start at the sensor.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "io/lidar/lidar_file.h"

namespace whiteout {

// `up` is in the scan's axes.
bool starts_near_the_ground(const LidarScan& scan, const Eigen::Vector3f& up);

// The place on the vehicle's middle plane from which the points lie on a few cones, as a spinning lidar's do.
// The scan's x must point forward and its z up. Nothing if no place stands out.
std::optional<Eigen::Vector3f> find_apex_of_rings(const LidarScan& scan);

}  // namespace whiteout
