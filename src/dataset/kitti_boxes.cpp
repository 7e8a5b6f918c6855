#include "dataset/kitti_boxes.h"

#include <map>

#include "core/names.h"

namespace whiteout {

std::vector<ObjectBox> boxes_of(const std::vector<KittiObject>& objects,
                                const Eigen::Isometry3d& camera_from_reference) {
  static const std::map<std::string, bool> is_person{
      {"car", false},       {"van", false},   {"truck", false},         {"tram", false},
      {"pedestrian", true}, {"person", true}, {"person_sitting", true}, {"cyclist", true}};
  std::vector<ObjectBox> boxes;
  for (const KittiObject& object : objects) {
    const auto kind = is_person.find(lower_case(object.type));
    const Eigen::Vector3d size(object.size_m.val);
    const Eigen::Vector3d foot(object.foot_m.val);
    // Labels converted from boxes in the image have -1 or 0 there.
    if (kind == is_person.end() || size.minCoeff() < 0.1 || size.maxCoeff() > 100 || foot.norm() > 300)
      continue;
    const Eigen::Vector3d forward(std::cos(object.rotation_rad), 0, -std::sin(object.rotation_rad));
    const Eigen::Vector3d up = -Eigen::Vector3d::UnitY();
    Eigen::Affine3d pose = Eigen::Affine3d::Identity();
    pose.matrix().topRows<3>() << size.x() * forward, size.y() * up.cross(forward), size.z() * up, foot;
    boxes.push_back(
        {kind->second, (camera_from_reference * pose).inverse().cast<float>(), size.cast<float>()});
  }
  return boxes;
}

}  // namespace whiteout
