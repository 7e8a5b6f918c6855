#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <opencv2/core.hpp>

#include "scene/grid.h"
#include "scene/scene.h"

namespace whiteout {

// An 8-bit image as blue, green and red, which vectorises where interleaved pixels do not.
using Planes = std::array<cv::Mat1b, 3>;

inline Planes planes_of(const cv::Mat3b& image) {
  Planes planes;
  cv::split(image, planes.data());
  return planes;
}

// A scene's points on the depth grid, in the ground's axes: x along the view, y to its left,
// z above the road's plane.
struct SurfaceGeometry {
  cv::Mat3b image;
  Planes planes;
  Grid grid;
  Lens lens;
  RayMap rays;
  bool has_ground = false;  // if not, "up" is the calibration's and the road is assumed
  bool is_exact = false;    // the depth has no noise
  Eigen::Isometry3f ground_from_camera = Eigen::Isometry3f::Identity();
  float yaw_rad = 0;        // of the x axis, against the vehicle's
  float ahead_m = 0;        // of the origin along that axis, against the vehicle's
  cv::Mat1f inverse_depth;  // 0 for the sky, and for the camera's own car
  cv::Mat3f points_m;       // for the camera's own car, the road behind it
  cv::Mat1f recession;      // of what lies just above, where flat ground has 1 and a wall 0
  cv::Mat1f level_m;        // z of the ground near by, which slopes away from its plane
  cv::Vec3f tint;           // of grey in this camera: blue, green and red over green
  cv::Mat1b own_car;
  cv::Mat1b class_ids;  // may be empty
  cv::Mat1b bare;       // what labels show to take no snow, such as people

  [[nodiscard]] float camera_height_m() const { return ground_from_camera.translation().z(); }
  [[nodiscard]] bool looks_aside() const { return std::abs(yaw_rad) > 0.1F; }
  // Through a pixel of `camera`, in the ground's axes.
  [[nodiscard]] Eigen::Vector3f ray_at(const Intrinsics& camera, double x, double y) const {
    return ground_from_camera.linear() * rays.at(camera, x, y);
  }
  // Where a ray from the camera comes down to that height, but at most 200 times its length away.
  [[nodiscard]] Eigen::Vector3f meet_ground(const Eigen::Vector3f& ray, float height_m) const {
    const float drop_m = camera_height_m() - height_m;
    return ground_from_camera.translation() +
           ray * (drop_m / std::max(-ray.z(), std::max(drop_m, 0.1F) / 200));
  }
  [[nodiscard]] float rise_m(int y, int x) const { return points_m(y, x)[2] - level_m(y, x); }
};

SurfaceGeometry surface_geometry(const Scene& scene);

}  // namespace whiteout
