// Labels that an image's path does not lead to: YOLO's and COCO's beside plain images, and nuScenes' boxes.
#pragma once

#include "dataset/layouts/layout.h"
#include "io/labels/coco_labels.h"
#include "io/labels/yolo_labels.h"

namespace whiteout {

// Reads each table once, on first need. Safe across threads.
class LabelFinder {
 public:
  // `companions` are relative to `root`. It refers to all three.
  LabelFinder(const fs::path& root, const std::vector<std::string>& companions, const FolderIndex& index)
      : root_(root), companions_(companions), index_(index) {}

  // Does nothing if the frame has labels already, or none are found. Faults show when they are read.
  void add_labels(FrameFiles& files) const;

  // In the dataset's own order; empty if it has no list.
  [[nodiscard]] std::vector<std::string> classes(const FrameFiles& files) const;

 private:
  struct Box {
    int place = 0;
    int kind = 0;
    Eigen::Affine3f map_from_unit_cube;
  };
  struct Boxes {
    std::vector<std::string> classes;
    std::unordered_map<std::uint64_t, std::vector<Box>> by_sample;
    std::string fault;
    std::uint64_t hash = 0;  // of the files that were read
  };
  struct PlainLabels {
    YoloClasses yolo;
    std::map<fs::path, CocoLabels> coco;
    std::multimap<std::string, std::pair<const fs::path*, const CocoLabels::Image*>> by_name;
    std::string fault;
    std::uint64_t hash = 0;  // of the files that were read
  };

  [[nodiscard]] const PlainLabels& plain() const;
  [[nodiscard]] const Boxes& boxes(const fs::path& folder) const;
  void add_nuscenes(FrameFiles& files) const;
  void add_coco_or_yolo(FrameFiles& files) const;

  const fs::path& root_;
  const std::vector<std::string>& companions_;
  const FolderIndex& index_;
  mutable std::mutex mutex_;
  mutable std::optional<PlainLabels> plain_;
  mutable std::map<fs::path, Boxes> boxes_;
};

// Whether COCO's file_name, which may be any end of a path, is that of this image.
bool is_named(const fs::path& image, std::string file_name);

}  // namespace whiteout
