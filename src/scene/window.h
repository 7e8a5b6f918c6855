// Parts of a scene, so that a crop costs no more than its own pixels.
#pragma once

#include <functional>

#include "scene/scene.h"

namespace whiteout {

struct ScenePlane {
  cv::Mat* values;  // may be empty
  cv::Point step;   // the pixels to each of them
};
// Those that rendering reads, the image first. `surfaces` may be null.
std::vector<ScenePlane> planes_of(Scene& scene, SurfaceBuffer* surfaces);

// Makes bars of all that lies outside `picture`, in an image of that size.
void set_picture(cv::Rect picture, cv::Size size, Regions& regions);

// Throws UsageError unless the window lies in the frame.
void check_window(cv::Rect window, cv::Size frame);

// What it takes to render a window: its columns and some more, at full height, since water mirrors what is
// above and snow rises from below. Both are in the frame's pixels.
cv::Rect strip_round(cv::Rect window, const Scene& scene, cv::Size frame);

// The scene of an `area` of this one, which shares its pixels. It has the surfaces if they are made and the
// area starts at a cell.
Scene cropped(const Scene& scene, cv::Rect area);
// The same of a scene of that `size` whose planes are elsewhere. `read` gets each one's number and the cells
// wanted.
Scene cropped(const Scene& scene, cv::Size size, cv::Rect area,
              const std::function<cv::Mat(std::size_t, cv::Rect)>& read);

// An even sample of its pixels, with any surfaces that are made.
Scene overview_of(const Scene& scene);

}  // namespace whiteout
