// Leaves, grass and shrubs, on which snow lies in tufts.
#pragma once

#include "cover/surface_geometry.h"
#include "cover/surfaces.h"

namespace whiteout {

// Of grey in this camera: blue, green and red over green.
cv::Vec3f camera_tint(const cv::Mat3b& colour, const cv::Mat1b& own_car);

// At half the size, how much a colour changes in both directions. `steps` are those of a grid's guide.
cv::Mat1b roughness(const ColourSteps& steps);

// The share that is leaves or grass, at half the size.
cv::Mat1b find_leaves(const SurfaceGeometry& geometry, const cv::Mat1b& rough);

// Low shrubs, of any colour from green to brown. Depth shows them as smooth mounds, but snow lies on them in
// tufts: this turns their tops into foliage. `rough`, `leaves` and `tops` have half the grid's size.
void add_scrub(const SurfaceGeometry& geometry, const cv::Mat1b& rough, const cv::Mat1b& leaves,
               const cv::Mat1b& tops, Surfaces& surfaces);

// For each pixel, how surely a part of the sky's edge there is a twig, and no roof or wire: whether that edge
// fills an area.
cv::Mat1b find_twigs(const Scene& scene);

// Takes that share of the chlorophyll's green out of them, which leaves straw and brown.
void fade_leaves(const cv::Mat1b& foliage, double dormancy, Planes& image);

}  // namespace whiteout
