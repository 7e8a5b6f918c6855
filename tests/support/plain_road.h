#pragma once

#include "scene/scene.h"

namespace whiteout::test {

inline constexpr double kFocal = 360;
inline constexpr int kHorizon = 40;

// A level road, seen from 1.65 m.
inline Scene plain_road() {
  const Intrinsics camera{kFocal, kFocal, 200, kHorizon};
  Scene scene{.image = cv::Mat3b(180, 400, cv::Vec3b::all(120)),
              .depth_m = cv::Mat1f(180, 400, 200.0F),
              .uncertainty = cv::Mat1b(180, 400, uchar{1}),
              .ground = level_ground(camera, 1.65, 0),
              .camera = camera,
              .provenance = {.lidar = true, .measured_share = 0.1}};
  for (int y = kHorizon + 3; y < scene.depth_m.rows; ++y)
    scene.depth_m.row(y).setTo(1.65 * kFocal / (y - kHorizon));
  return scene;
}

}  // namespace whiteout::test
