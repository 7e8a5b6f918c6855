#include "dataset/labels/label_finder.h"

namespace whiteout {

const CocoSets& LabelFinder::coco() const {
  const std::scoped_lock lock(mutex_);
  return coco_ ? *coco_ : coco_.emplace(root_, images_, companions_);
}

const YoloSets& LabelFinder::yolo() const {
  const std::scoped_lock lock(mutex_);
  return yolo_ ? *yolo_ : yolo_.emplace(root_, companions_, index_);
}

const NuScenesBoxes& LabelFinder::nuscenes(const fs::path& folder) const {
  const std::scoped_lock lock(mutex_);
  return nuscenes_.try_emplace(folder, folder).first->second;
}

}  // namespace whiteout
