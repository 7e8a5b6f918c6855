// All that weather needs to know of a scene's surfaces, and nothing that depends on the weather.
// surfaces/analysis/ fills it from whatever evidence there is; the rest of surfaces/ shades it.
#pragma once

#include <Eigen/Geometry>
#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "core/camera.h"

namespace whiteout {

// x runs along the view, y to its left, and z up from the road's plane.
struct GroundAxes {
  Eigen::Isometry3f from_camera = Eigen::Isometry3f::Identity();
  float yaw_rad = 0;         // of the x axis, against the vehicle's
  float ahead_m = 0;         // of the origin along that axis, against the vehicle's
  bool is_measured = false;  // if not, "up" is the calibration's and the road is assumed

  [[nodiscard]] float camera_height_m() const { return from_camera.translation().z(); }
  [[nodiscard]] bool looks_aside() const { return std::abs(yaw_rad) > 0.1F; }
};

// The vehicle's way: an arc through the place under it, and a straight line beyond sight.
struct Centreline {
  static constexpr float kSightM = 45;

  float slope = 0;       // at the vehicle, to the left
  float turn_per_m = 0;  // to the left
};

// A bright spot in the photograph that may shine by itself.
struct Lamp {
  cv::Point2f centre_px;
  cv::Size2f radii_px;
  float depth_m = 0;
  float clipped_px = 0;           // the area that is brighter than the image can show
  std::array<float, 3> colour{};  // linear RGB, of which the most is 1
  float probability = 0;
};

// A short piece of a level top that is seen edge-on, such as a car's roof, a wall or a fence.
struct Ledge {
  std::array<cv::Point2f, 2> ends_px;  // from left to right
  std::array<float, 2> holds{};        // the fraction of a full cap of snow that stays there
  float depth_m = 0;
};

// Another vehicle, as a box on the ground.
struct Vehicle {
  // From its own axes to the ground's: x from -0.5 at its back to 0.5, y likewise to its left, z from 0 to 1.
  Eigen::Affine3f ground_from_box;
  float moving = 0;       // the probability that it is not parked
  float lane_m = 0;       // to the left of the camera's own course
  float lamp_height = 0;  // of the end that shows, over its own height; 0 if unknown
  std::uint64_t track = 0;
  cv::Rect area;
  cv::Mat1b outline;  // for each pixel of that, the probability that it shows this vehicle

  [[nodiscard]] Eigen::Vector3f size_m() const { return ground_from_box.linear().colwise().norm(); }
};

// Probabilities run from 0 to 255. That of the sky is the Scene's own; an object is what is neither sky,
// ground nor foliage.
struct SurfaceBuffer {
  static constexpr float kZero = 128;  // of the planes that have a sign
  static constexpr float kLevelsPerStop = 20;
  static constexpr float kRoadLevelsPerM = 80;
  static constexpr float kBoughLevels = 64;
  static constexpr int kSureTop = 128;  // a less sure one gets only a dusting

  GroundAxes axes;
  Centreline centreline;
  float tint = 1;        // of grey in this camera: linear red and blue over green
  float sunniness = 0;   // 0 for a photograph under cloud
  float sun_warmth = 0;  // stops of red against blue, for each stop of sunlight
  std::vector<Lamp> lamps;
  std::vector<Ledge> ledges;
  std::vector<Vehicle> vehicles;  // the nearer ones later

  // For each pixel.
  cv::Mat1b ground;
  // The photograph's light over that of a closed cloud, in stops: the sun's visibility times its strength,
  // or at night the pools of lamplight.
  cv::Mat1b sunlight;

  // For each cell of `step` pixels.
  cv::Point step;
  Intrinsics camera;
  cv::Mat3b colour;
  cv::Mat1f inverse_depth;  // 0 for the sky, and for the camera's own car
  cv::Mat1f height_m;       // over the ground near by
  cv::Mat1b normal_up;      // the third part of the normal faces the camera
  cv::Mat1b normal_left;
  cv::Mat1b sky_visibility;  // of the ground there
  cv::Mat1b road;            // the distance from the carriageway's edge, inwards
  cv::Mat1b paving;          // ground that is not grass; it changes only slowly or along the image's edges
  cv::Mat1b foliage;         // grass too
  cv::Mat1b boughs;          // positive on the upper side of a spray of leaves, and negative under it
  cv::Mat1b tops;            // what is level enough to hold snow, and is not ground: bonnets, roofs
};

}  // namespace whiteout
