#pragma once

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "core/camera.h"
#include "core/colour.h"
#include "core/motion.h"

namespace whiteout {

// Simulators put the sky on their far plane, most at 1000 m.
inline constexpr float kSkyFromM = 900;

inline constexpr double kUsualCameraHeightM = 1.5;

// A pixel on the edge of the sky: partly a surface at the pixel's depth, partly sky.
struct SkyFringe {
  int x = 0;
  float share = 0;             // of the pixel that is sky
  std::array<float, 3> sky{};  // that sky's colour: linear RGB
};

// What a cell of the working grid is known to show.
enum Thing : std::uint8_t { kNoThing, kPost, kPerson, kVehicle, kVehicleTop };

// An image with all that weather needs to know about it, and nothing that depends on the weather.
struct Scene {
  cv::Mat image;        // as it was read
  cv::Mat1f depth_m;    // planar, at every pixel; the sky is infinite
  cv::Mat1b bonnet;     // the share of each pixel that the camera's own car takes; may be empty
  cv::Mat1b class_ids;  // Cityscapes'; may be empty
  cv::Mat1f ranged;     // on the working grid, the inverse depth of a lidar's returns, else 0; may be empty
  cv::Mat1b things;     // on that grid, a Thing; may be empty
  Intrinsics camera;
  std::optional<double> camera_height_m;  // where the dataset or the user says
  double pitch_rad = 0;                   // down, against the vehicle
  double right_of_middle_m = 0;           // of the vehicle, which is taken to be where the left camera is
  Motion motion;
  Rgb airlight{};                                  // 0 to 255, coded like the image
  std::vector<std::vector<SkyFringe>> sky_fringe;  // by row; may be empty

  std::string depth_source;   // such as "map" or "lidar+stereo"
  double measured_share = 1;  // of the pixels, those whose depth was measured and not filled in
  bool approximate = false;   // the scale of the depth is assumed, not measured
};

}  // namespace whiteout
