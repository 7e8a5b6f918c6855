// A lidar's beams and the smoothing both make a person too wide, which in fog is a halo. So the outline of
// whatever stands alone and has a person's size is snapped to the image, as a vehicle's is.
#pragma once

#include "core/object_box.h"
#include "depth/ground.h"
#include "depth/scene.h"
#include "depth/snap_outline.h"
#include "depth/stacks.h"

namespace whiteout {

struct Figure {
  cv::Rect cells;  // of the grid, with a margin
  float inverse_depth = 0;
  int spill_cells = 4;  // by which the cue may be too wide
  Thing thing = kPerson;
  SnappedOutline outline;

  // With room for a stride or a rucksack.
  [[nodiscard]] bool may_own(float other_inverse_depth) const {
    return std::abs(other_inverse_depth - inverse_depth) < 0.7F * other_inverse_depth * inverse_depth;
  }
  [[nodiscard]] bool holds(const Figure& other) const {
    return cells.contains((other.cells.tl() + other.cells.br()) / 2) &&
           is_as_near(inverse_depth, other.inverse_depth);
  }
};

// And large enough in the image to be outlined.
bool is_near_person(const ObjectBox& box, const Grid& grid);

// As yet without an outline.
Figure figure_round(const ObjectBox& box, const Grid& grid);

// Those that stand alone, and those that have a box.
std::vector<Figure> find_figures(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                 const Stacks& stacks, const std::vector<ObjectBox>& boxes);

// Stereo joins a person to what stands close by. Drops what is as near as they are, round their box.
void drop_spill_round(const ObjectBox& box, const Grid& grid, const Plane& ground, Cue& cue);

// Of its `cells`, those that `cue` has at its depth.
cv::Mat1b measured_at_depth_of(const Figure& figure, const Cue& cue);

// Of the cells inside its outline, the share of those.
double share_measured(const Figure& figure, const Cue& cue);

// Drops what has spilt beside the figure or shows through it, and fills its gaps.
void part_figure(const Figure& figure, const Plane& ground, Cue& cue);

}  // namespace whiteout
