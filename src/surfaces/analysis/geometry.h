#pragma once

#include <opencv2/core.hpp>

#include "scene/grid.h"
#include "scene/scene.h"
#include "surfaces/ground_view.h"

namespace whiteout {

// A scene's points on the working grid, in the ground's axes, and what labels say of them.
struct SurfaceGeometry {
  explicit SurfaceGeometry(const Scene& scene);

  cv::Mat3b image;
  Grid grid;
  ColourSteps steps;        // of the grid's guide
  cv::Mat1b own_car;        // 0 or 255
  cv::Mat1f inverse_depth;  // 0 for the sky, and for the camera's own car
  cv::Mat1b uncertainty;
  // The same for the frame as a whole: 0 if the depth is known for each pixel, and 1 if it is filled in.
  float noise = 0;
  GroundAxes axes;
  GroundView view;
  cv::Mat1f ahead_m;  // for the camera's own car, of the road behind it
  cv::Mat1f left_m;
  cv::Mat1f up_m;
  cv::Mat1f height_m;   // over the ground near by, which slopes away from its plane
  cv::Mat1f recession;  // of what lies just above, where level ground has 1 and a wall 0
  cv::Mat1b class_ids;  // may be empty
  cv::Mat1b bare;       // what labels show to take no snow, such as people
};

}  // namespace whiteout
