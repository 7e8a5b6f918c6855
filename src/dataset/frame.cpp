#include "dataset/frame.h"

#include <algorithm>

#include "core/random.h"
#include "io/video/video_reader.h"

namespace whiteout {

void InputOptions::check() const {
  if (intrinsics && std::min((*intrinsics)[0], (*intrinsics)[1]) < 0.01)
    throw UsageError("--intrinsics needs focal lengths above 0");
  if (intrinsics && field_of_view_deg)
    throw UsageError("--intrinsics and --fov say the same thing; give one");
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

std::uint64_t FrameFiles::label_tables_hash() const {
  std::uint64_t hash = 0;
  for (const LabelSource& set : labels) {
    if (set.tables_hash != 0) hash = hash_of(hash, set.tables_hash, hash_bytes(set.name.place));
  }
  return hash;
}

std::uint64_t FrameFiles::vehicle_tables_hash() const {
  std::uint64_t hash = vehicles ? vehicles->tables_hash : 0;
  for (const FrameFiles& view : views) hash += view.vehicle_tables_hash();
  return hash;
}

Raster FrameFiles::read_image() const {
  return video ? Raster{video->frame(video_frame)} : read_photograph(image);
}

std::vector<fs::path> FrameFiles::inputs() const {
  std::vector<fs::path> all{image,     partner,   scan.file,
                            depth_map, class_ids, tables_hash == 0 ? calibration : fs::path()};
  const auto add = [&](const fs::path& file) {
    if (std::ranges::count(all, file) == 0) all.push_back(file);
  };
  for (const auto* files : {&rig_files, &scan.neighbours}) std::ranges::for_each(*files, add);
  for (const LabelSource& set : labels) {
    if (!is_table(set.name.format)) std::ranges::for_each(set.files, add);
  }
  for (const fs::path& file :
       {scan.point_labels, depth_prior, semantics, semantic_ids ? semantic_ids->file() : fs::path()})
    add(file);
  if (vehicles && vehicles->tables_hash == 0) std::ranges::for_each(vehicles->files, add);
  for (const FrameFiles& view : views) std::ranges::for_each(view.inputs(), add);
  if (front) std::ranges::for_each(front->inputs(), add);
  std::erase(all, fs::path());
  return all;
}

}  // namespace whiteout
