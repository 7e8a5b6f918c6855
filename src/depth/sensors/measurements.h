#pragma once

#include "dataset/frame.h"
#include "depth/sensors/lidar.h"
#include "depth/sensors/prior.h"
#include "depth/sensors/sparse_depth.h"
#include "depth/sensors/stereo.h"
#include "scene/scene.h"

namespace whiteout {

// All that a frame's sensors say, on the grid. A part is empty where the frame has no sensor of its kind.
struct Measurements {
  LidarDepth lidar;    // also a metric map with holes: sure of a surface, even where the image is blank
  StereoDepth stereo;  // also a disparity map: sure only where there is texture
  PriorDepth prior;    // a network's map or an assumed street: dense, and no measurement
  Provenance provenance;

  // Those that are not empty.
  [[nodiscard]] std::vector<const SparseDepth*> all() const;
};

// Throws FileError if there is nothing to go on.
Measurements measure(const Frame& frame, const cv::Mat3b& image, const Grid& grid);

}  // namespace whiteout
