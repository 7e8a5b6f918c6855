// Labels that an image's path does not lead to: YOLO's and COCO's, in any layout, and nuScenes' boxes.
#pragma once

#include "dataset/labels/coco_sets.h"
#include "dataset/labels/nuscenes_boxes.h"
#include "dataset/labels/yolo_sets.h"

namespace whiteout {

// Reads each table once, on first need. Safe across threads.
class LabelFinder {
 public:
  // `images` and `companions` are relative to `root`. It refers to all four.
  LabelFinder(const fs::path& root, const std::vector<std::string>& images,
              const std::vector<std::string>& companions, const FolderIndex& index)
      : root_(root), images_(images), companions_(companions), index_(index) {}

  [[nodiscard]] const CocoSets& coco() const;
  [[nodiscard]] const YoloSets& yolo() const;
  [[nodiscard]] const NuScenesBoxes& nuscenes(const fs::path& folder) const;

 private:
  const fs::path& root_;
  const std::vector<std::string>& images_;
  const std::vector<std::string>& companions_;
  const FolderIndex& index_;
  mutable std::mutex mutex_;
  mutable std::optional<CocoSets> coco_;
  mutable std::optional<YoloSets> yolo_;
  mutable std::map<fs::path, NuScenesBoxes> nuscenes_;
};

}  // namespace whiteout
