#include "dataset/labels/nuscenes_boxes.h"

#include "core/random.h"
#include "io/text/json_rows.h"

namespace whiteout {
namespace {

constexpr const char* kBoxTable = "sample_annotation.json";

// False if the box is out of view.
bool project_into(const Rig& rig, cv::Size image, const Eigen::Affine3f& map_from_box, LabelledBox& object) {
  constexpr double kNearPlaneM = 0.1;
  constexpr double kNearestCentreM = 0.5;
  const Eigen::Affine3d camera_from_box = rig.camera_from_map * map_from_box.cast<double>();
  const Intrinsics k = rig.camera.value_or(Intrinsics{});
  Eigen::AlignedBox2d bounds;
  for (int i = 0; i < 8; ++i) {
    Eigen::Vector3d p = camera_from_box * Eigen::Vector3d(i % 2 - 0.5, i % 4 < 2 ? -0.5 : 0.5, i < 4 ? 0 : 1);
    p = rig.lens.apparent(p).value_or(p);
    const double depth_m = std::max(p.z(), kNearPlaneM);
    bounds.extend(Eigen::Vector2d(k.cx + k.fx * p.x() / depth_m, k.cy + k.fy * p.y() / depth_m));
  }
  object.box = cv::Rect2d(bounds.min().x(), bounds.min().y(), bounds.sizes().x(), bounds.sizes().y()) &
               cv::Rect2d({}, cv::Size2d(image));
  object.depth_m = (camera_from_box * Eigen::Vector3d(0, 0, 0.5)).z();
  return object.depth_m >= kNearestCentreM && object.box.width >= 1 && object.box.height >= 1;
}

}  // namespace

NuScenesBoxes::NuScenesBoxes(const fs::path& folder) : folder_(folder) {
  if (std::error_code absent; !fs::exists(folder / kBoxTable, absent)) return;
  for (const char* table : {"category.json", "instance.json", kBoxTable})
    hash_ = hash_of(hash_, hash_if_readable(folder / table));
  try {
    read_tables();
  } catch (const FileError& error) {
    fault_ = error.what();
  }
}

void NuScenesBoxes::read_tables() {
  std::unordered_map<std::string, int> kinds;  // by the token of a category or an instance
  std::vector<std::string> names;
  for_each_json_row(folder_ / "category.json", {"token", "name"}, [&](auto row) {
    kinds[row[0].text] = static_cast<int>(names.size());
    names.push_back(row[1].text);
  });
  classes_ = std::make_shared<const std::vector<LabelClass>>(classes_named(names));
  for_each_json_row(folder_ / "instance.json", {"token", "category_token"}, [&](auto row) {
    if (const auto kind = kinds.find(row[1].text); kind != kinds.end())
      kinds.emplace(row[0].text, kind->second);
  });
  int place = 0;
  for_each_json_row(
      folder_ / kBoxTable, {"sample_token", "instance_token", "translation", "size", "rotation"},
      [&](auto row) {
        ++place;
        const auto kind = kinds.find(row[1].text);
        if (kind == kinds.end() || row[2].numbers.size() != 3 || row[3].numbers.size() != 3 ||
            row[4].numbers.size() != 4)
          throw DataError("row " + std::to_string(place) + ": has an unknown instance or class, or no box");
        const std::vector<double>& size = row[3].numbers;  // width, length, height
        const std::vector<double>& q = row[4].numbers;
        const Eigen::Affine3d pose = Eigen::Translation3d(Eigen::Vector3d(row[2].numbers.data())) *
                                     Eigen::Quaterniond(q[0], q[1], q[2], q[3]).normalized() *
                                     Eigen::Scaling(size[1], size[0], size[2]) *
                                     Eigen::Translation3d(0, 0, -0.5);
        const std::uint64_t track = hash_bytes(row[1].text);
        by_sample_[hash_bytes(row[0].text)].push_back({place, kind->second, pose.cast<float>(), track});
        ways_[track].extend(pose.translation().cast<float>());
      });
}

std::vector<LabelledBox> NuScenesBoxes::objects_of(const FrameFiles& files, cv::Size image) const {
  constexpr float kLeastWayM = 2;  // the boxes of a parked car wander by less
  if (!fault_.empty()) throw FileError(files.image, "its labels need " + fault_);
  std::vector<LabelledBox> objects;
  const auto own = by_sample_.find(files.sample);
  if (own == by_sample_.end()) return objects;
  const Rig rig = files.read_rig();
  for (const Box& box : own->second) {
    const LabelClass& kind = classes_->at(box.kind);
    LabelledBox object{.line = box.place,
                       .type = kind.name,
                       .homonym = kind.homonym,
                       .map_from_box = box.map_from_box,
                       .track = box.track,
                       .has_moved = ways_.at(box.track).diagonal().norm() > kLeastWayM};
    if (files.is_scan || project_into(rig, image, box.map_from_box, object)) objects.push_back(object);
  }
  return objects;
}

void NuScenesBoxes::add_labels(FrameFiles& files) const {
  if (by_sample_.empty() && fault_.empty()) return;
  const FrameFiles frame{
      .image = files.image, .is_scan = files.is_scan, .sample = files.sample, .read_rig = files.read_rig};
  files.labels.push_back({.name = LabelSetName{LabelFormat::kNuScenes, folder_.filename()},
                          .files = {folder_ / kBoxTable},
                          .read_objects = [this, frame](cv::Size image) { return objects_of(frame, image); },
                          .classes = classes_,
                          .tables_hash = hash_});
}

}  // namespace whiteout
