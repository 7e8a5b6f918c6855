// How much of a labelled object the weather leaves. The rendering needs both of its layers.
#pragma once

#include <map>

#include "io/labels/kitti_labels.h"
#include "render/renderer.h"

namespace whiteout {

// Means over the object's pixels, the shares on 0..1.
struct Visibility {
  double transmittance = 1;  // of the fog and the snow that is not drawn
  double flake_share = 0;    // hidden by drawn flakes
  double cover_share = 0;    // hidden by settled snow
  double visibility = 1;  // of its light, the share that reaches the camera; 0.05 at the visibility's range
  double contrast = 1;    // of its own detail against its own brightness, the share that remains
  double depth_m = 0;     // a harmonic mean, which a few pixels of sky do not upset
};

// A box also holds background, so only pixels at the object's own depth count.
Visibility box_visibility(const LabelledBox& object, const Scene& scene, const Rendering& rendering);

// For each of Cityscapes' instance ids, those from 1000 up.
std::map<int, Visibility> instance_visibilities(const cv::Mat1w& ids, const Scene& scene,
                                                const Rendering& rendering);

}  // namespace whiteout
