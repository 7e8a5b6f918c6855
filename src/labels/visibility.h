// How much of a labelled object the weather and the camera leave. docs/labels.md has the equations. The
// rendering needs its transmittance and flakes, and its cover and glare if it has any.
#pragma once

#include "io/labels/labelled_box.h"
#include "render/renderer.h"

namespace whiteout {

// Means over the object's pixels, the shares on 0..1.
struct Visibility {
  double transmittance = 1;   // of the fog and the snow that is not drawn
  double flake_share = 0;     // hidden by drawn flakes
  double cover_share = 0;     // hidden by settled snow
  double darkness_share = 0;  // of the image's levels, those that are lost to less light
  double glare_share = 0;     // of the light from there, that which is a lamp's or is clipped
  double noise_share = 0;     // of its detail, that which the sensor's noise drowns
  double visibility = 1;      // what all of these leave; 0.05 at the range of a plain fog's visibility
  double contrast = 1;        // of its own detail against its own brightness, the share that remains
  double depth_m = 0;         // a harmonic mean, which a few pixels of sky do not upset
};

// Over its outline. A box also holds background, so there only pixels at the object's own depth count. Throws
// DataError.
Visibility object_visibility(const LabelledBox& object, const Scene& scene, const Rendering& rendering);

// The same for each pixel, but for settled snow, which leaves a road a road, and noise, which is judged over
// an area.
cv::Mat1f pixel_visibility(const Scene& scene, const Rendering& rendering);

}  // namespace whiteout
