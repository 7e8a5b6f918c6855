#pragma once

#include "cover/shelter.h"
#include "cover/surfaces.h"
#include "weather/weather.h"

namespace whiteout {

// How the photograph's ground is lit, in grey levels.
struct Daylight {
  cv::Mat1b shade;  // the ground without its markings and grain: its shadows, with their edges
  float lit = 0;    // the shade where the ground is well lit
};

Daylight find_daylight(const SurfaceGeometry& geometry, const Surfaces& surfaces);

// 1 by day, 0 at night.
float dayness(float airlight_level);

float grey_level(const Rgb& levels);

// All that the surfaces' weather needs to know of a scene, and nothing that depends on the weather.
struct CoverAnalysis {
  explicit CoverAnalysis(const Scene& scene);

  // The weather's speed moves a camera that has no poses.
  [[nodiscard]] Eigen::Isometry3d world_from_ground(const Scene& scene, const Weather& weather) const {
    return make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot()).world_from_camera *
           geometry.ground_from_camera.inverse().cast<double>();
  }

  SurfaceGeometry geometry;
  Surfaces surfaces;
  Shelter shelter;
  Daylight light;
  cv::Mat1b openness;  // to the sky's light, 0 to 255, on a coarse grid of its own
};

}  // namespace whiteout
