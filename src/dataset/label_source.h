#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "io/labels/kitti_labels.h"

namespace whiteout {

enum class LabelFormat { kNone, kKitti, kCityscapes, kYolo, kTracking, kCoco, kNuScenes };
constexpr auto names_of(LabelFormat /*tag*/) {
  return std::array{"none", "kitti", "cityscapes", "yolo", "kitti-tracking", "coco", "nuscenes"};
}

// Whether one file holds the labels of many frames.
constexpr bool is_table(LabelFormat format) { return format >= LabelFormat::kTracking; }

// Where the labelled objects of one image come from: a dataset's files, or a caller's boxes.
struct LabelSource {
  LabelFormat format = LabelFormat::kNone;
  // The label file; for Cityscapes its instance ids if there are any, and the other files that say the same.
  std::vector<fs::path> files;
  std::function<std::vector<LabelledBox>(cv::Size image)> read_boxes;  // of all formats but Cityscapes'
  std::uint64_t tables_hash = 0;  // of the files that serve a whole dataset, and were read once
};

}  // namespace whiteout
