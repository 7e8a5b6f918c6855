// YOLO's labels: for each object a line of its class number and a box or a polygon, as shares of the image.
// All throw DataError.
#pragma once

#include <functional>
#include <optional>

#include "io/labels/kitti_labels.h"

namespace whiteout {

// What a dataset's data.yaml or classes.txt says.
struct YoloClasses {
  std::vector<std::string> names;  // if empty, the numbers serve
  bool has_keypoints = false;      // after each box
};
YoloClasses parse_yolo_yaml(std::string_view text);

// A data.yaml whose splits count from its own folder, with no `path` and nothing to download. `relocate` gets
// `path` and each split's place, and returns the new one; a split that it finds none for is dropped.
// Nothing if the text is no data.yaml, or is like that already.
std::optional<std::string> with_splits_relocated(
    std::string_view text,
    const std::function<std::optional<std::string>(const fs::path& base, const fs::path& place)>& relocate);

std::vector<LabelledBox> parse_yolo_objects(std::string_view text, const YoloClasses& classes,
                                            cv::Size image);
std::string yolo_line(std::size_t class_number, const cv::Rect2d& box, cv::Size image);

// The format has no way to ignore an object, so these lines are dropped.
std::string without_lines(std::string_view text, const std::set<int>& lines);

}  // namespace whiteout
