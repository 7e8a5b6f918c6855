#include "dataset/frame.h"

#include <algorithm>

namespace whiteout {

void InputOptions::check() const {
  if (intrinsics) {
    for (int i = 0; i < 4; ++i)
      require_range("intrinsics", (*intrinsics)[i], i < 2 ? 0.01 : -1e6, 1e6, "pixels");
  }
  if (field_of_view_deg) require_range("fov", *field_of_view_deg, 1, 170, "degrees");
  if (intrinsics && field_of_view_deg)
    throw UsageError("--intrinsics and --fov say the same thing; give one");
  if (lidar_columns)
    require_range("lidar-columns", *lidar_columns, LidarColumns::kFewest, LidarColumns::kMost, "");
  if (default_field_of_view_deg) require_range("default-fov", *default_field_of_view_deg, 1, 170, "degrees");
  if (image_white) require_range("image-white", *image_white, 1, 65535, "");
  if (baseline_m) require_range("baseline", *baseline_m, 0.001, 100, "m");
  if (camera_height_m) require_range("camera-height", *camera_height_m, 0.05, 100, "m");
}

std::optional<Rgb> Airlights::of(const fs::path& image, const std::function<std::optional<Rgb>()>& estimate) {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto known = known_.find(image); known != known_.end()) return known->second;
  }
  const std::optional<Rgb> airlight = estimate();
  const std::scoped_lock lock(mutex_);
  return known_[image] = airlight;
}

std::vector<fs::path> FrameFiles::inputs() const {
  std::vector<fs::path> all{image,     partner,   lidar,
                            depth_map, class_ids, tables_hash == 0 ? calibration : fs::path()};
  const auto add = [&](const fs::path& file) {
    if (std::ranges::count(all, file) == 0) all.push_back(file);
  };
  for (const auto* files : {&rig_files, &other_scans}) std::ranges::for_each(*files, add);
  if (!is_table(label_format)) std::ranges::for_each(object_labels, add);
  for (const fs::path& file :
       {point_labels, depth_prior, semantics, semantic_ids ? semantic_ids->file() : fs::path()})
    add(file);
  if (front) std::ranges::for_each(front->inputs(), add);
  std::erase(all, fs::path());
  return all;
}

}  // namespace whiteout
