// What a vehicle records in a generated street.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

#include "core/lens.h"
#include "io/lidar/lidar_file.h"
#include "synthetic/street.h"

namespace whiteout::synthetic {

// What a real camera does to the light. By default nothing.
struct Flaws {
  Vec gain = Vec::Ones();  // exposure and white balance
  float vignetting = 0;    // the share that is lost in the corners
  float blur_px = 0;
  float noise_levels = 0;
};

struct Camera {
  Intrinsics intrinsics;
  cv::Size size;
  Eigen::Isometry3d world_from_camera;
  Flaws flaws;
  Lens lens;  // with one, a photograph's depth is the apparent one
};

struct Photograph {
  cv::Mat3b image;
  cv::Mat1f depth_m;  // planar, exact at each pixel's centre; the sky is infinite
  cv::Mat1i car;      // which one the pixel shows, or -1
  cv::Mat1b category;
};

Photograph photograph(const Street& street, const Camera& camera);

// A spinning lidar, with x ahead and z up. By default it has no flaws.
struct Lidar {
  std::vector<double> elevations_deg;
  double step_deg = 0.18;
  int steps = 280;         // to either side of x
  float range_m = 120;     // on white, if `has_floor`
  bool has_floor = false;  // dark, glossy and slanting surfaces are lost sooner, and glass mostly is
  float noise_m = 0;
  float divergence_rad = 0;                                  // of the beam, which fattens near things
  Eigen::Vector3f travel_per_rad = Eigen::Vector3f::Zero();  // of the vehicle while it turns, in its axes
};

std::vector<double> even_rings(int count, double top_deg, double span_deg);

// Ring after ring.
LidarScan scan(const Street& street, const Lidar& lidar, const Eigen::Isometry3d& world_from_lidar);

// KITTI's object labels.
std::string label(const Street& street, const Camera& camera, const Photograph& seen);

}  // namespace whiteout::synthetic
