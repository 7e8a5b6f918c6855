// What a dataset's own labels add, with --use-labels.
#pragma once

#include "core/object_box.h"
#include "scene/grid.h"

namespace whiteout {

// For each cell; a part is empty if there are no labels of its kind.
struct LabelledObjects {
  cv::Mat1b segments;  // people, vehicles and poles by their class, and 0 elsewhere
  cv::Mat1b rims;      // just outside those, where stereo has widened them
  cv::Mat1f bodies;    // the inverse depth of the part of a vehicle's box that any vehicle fills, else 0
};

LabelledObjects find_labelled_objects(const Grid& grid, const cv::Mat1b& class_ids,
                                      const std::vector<ObjectBox>& boxes);

// The cells whose points lie in a person's box, clear of its floor; empty if there is no such box.
cv::Mat1b find_boxed_people(const Grid& grid, const std::vector<ObjectBox>& boxes,
                            const cv::Mat1f& inverse_depth);

}  // namespace whiteout
