// The boxes that say where an image's vehicles are: a detector's, or the dataset's own.
#pragma once

#include <unordered_map>

#include "dataset/labels/label_source.h"
#include "io/text/path_index.h"

namespace whiteout {

// By the names that KITTI, Cityscapes, nuScenes, COCO and BDD100K use. Two-wheelers are left out.
bool is_vehicle_name(const std::string& name);

// A detector's KITTI file. Its weak boxes are left out, here and below.
LabelSource detected_boxes(const fs::path& file);

// A detector's COCO results.
class DetectedInTable {
 public:
  // Throws FileError.
  explicit DetectedInTable(const fs::path& file);

  // `image` is relative to the input. The result refers to this object.
  [[nodiscard]] LabelSource of(const std::string& image) const;
  [[nodiscard]] bool names(const std::string& image) const { return !find(image).empty(); }

 private:
  [[nodiscard]] std::span<const std::size_t> find(const std::string& image) const;

  std::uint64_t hash_ = 0;
  PathIndex index_;
  std::vector<std::vector<LabelledBox>> boxes_;
};

}  // namespace whiteout
