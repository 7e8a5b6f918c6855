#include "labels/lidar_returns.h"

#include "io/labels/point_labels.h"

namespace whiteout {

ReturnCounter::ReturnCounter(const Rig& rig, const LidarScan& clear, const WeatheredScan* weathered)
    : map_from_lidar_(rig.camera_from_map.inverse() *
                      rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity())),
      clear_(clear),
      is_left_(clear.size(), weathered == nullptr) {
  for (std::size_t i = 0; weathered != nullptr && i < weathered->sources.size(); ++i)
    is_left_[weathered->sources[i]] = weathered->echoes[i] == Echo::kSurface;
}

std::optional<Returns> ReturnCounter::count(const LabelledBox& object) const {
  if (!object.map_from_box) return std::nullopt;
  const ObjectBox box{
      .from_camera = (object.map_from_box->cast<double>().inverse() * map_from_lidar_).cast<float>(),
      .size_m = object.map_from_box->linear().colwise().norm()};
  Returns returns;
  for (std::size_t i = 0; i < clear_.size(); ++i) {
    if (!box.holds(Eigen::Vector3f(clear_[i].val), 0)) continue;
    ++returns.clear;
    returns.weathered += is_left_[i] ? 1 : 0;
  }
  return returns;
}

std::string weathered_point_labels(const fs::path& file, std::size_t clear_points,
                                   const WeatheredScan& scan) {
  std::vector<std::optional<std::size_t>> sources(scan.sources.size());
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (scan.echoes[i] == Echo::kSurface) sources[i] = scan.sources[i];
  }
  return select_point_labels(file, clear_points, sources);
}

}  // namespace whiteout
