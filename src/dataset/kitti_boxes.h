#pragma once

#include "core/object_box.h"
#include "io/kitti_labels.h"

namespace whiteout {

// Of the vehicles and people that have a place in space.
std::vector<ObjectBox> boxes_of(const std::vector<KittiObject>& objects,
                                const Eigen::Isometry3d& camera_from_reference);

}  // namespace whiteout
