#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "io/labels/labelled_box.h"

namespace whiteout {

enum class LabelFormat { kKitti, kCityscapes, kYolo, kTracking, kCoco, kNuScenes };
constexpr auto names_of(LabelFormat /*tag*/) {
  return std::array{"kitti", "cityscapes", "yolo", "kitti-tracking", "coco", "nuscenes"};
}

// Whether one file holds the labels of many frames.
constexpr bool is_table(LabelFormat format) { return format >= LabelFormat::kTracking; }

// Tells one set of labels from the others of its image.
struct LabelSetName {
  LabelFormat format = LabelFormat::kCoco;
  std::string place;  // of a COCO file or of nuScenes' tables in the dataset; else empty

  [[nodiscard]] std::string text() const;
};

// Where one set of an image's labels comes from: a dataset's files, or a caller's boxes.
struct LabelSource {
  LabelSetName name;
  // The label file, if any; for Cityscapes its instance ids if there are any, and the other files that say
  // the same.
  std::vector<fs::path> files;
  std::function<std::vector<LabelledBox>(cv::Size image)> read_objects;  // throws FileError
  std::shared_ptr<const std::vector<LabelClass>> classes;  // in the dataset's order; may be null
  std::vector<std::string> image_ids;                      // under which a COCO file has the image
  std::uint64_t tables_hash = 0;  // of the files that serve a whole dataset, and were read once
  cv::Mat1b label_ids;            // Cityscapes', of labels that are held in memory
};

LabelSource kitti_labels(const fs::path& file);
LabelSource tracking_labels(const fs::path& file, int frame);
// Empty paths are passed over.
LabelSource cityscapes_labels(std::vector<fs::path> files);

// The set that --label-set means, by its format or a part of its place; none if the image is not in that set.
// With no name it is the only one, or with `trusts_layout` the one that the dataset's layout has. Throws
// UsageError if that leaves a choice.
std::optional<std::size_t> choose_label_set(std::span<const LabelSetName> sets, const std::string& wanted,
                                            bool trusts_layout);
const LabelSource* choose_label_set(std::span<const LabelSource> sets, const std::string& wanted,
                                    bool trusts_layout);

}  // namespace whiteout
