// A scene with fewer pixels, so that a small output costs no more than its own.
#pragma once

#include "scene/scene.h"

namespace whiteout {

// The size at which to draw a window that is wanted at another. It is the window's own where reducing the
// scene would cost more than it saves.
cv::Size size_to_draw(cv::Size window, cv::Size wanted);

struct ReducedScene {
  Scene scene;
  cv::Rect window;  // in its pixels
};

// `part` is a cropped() scene, and `window` lies in it. That comes out at exactly `size`, which is no larger.
ReducedScene reduced(const Scene& part, cv::Rect window, cv::Size size);

// Moves the lamps, ledges and vehicles of a buffer into an image in which a pixel's corner at p lies at
// `scale` p + `shift`.
void rescale_things(cv::Point2d scale, cv::Point2d shift, SurfaceBuffer& surfaces);

}  // namespace whiteout
