// YOLO's labels: for each object a line of its class number and a box or a polygon, as shares of the image.
// All throw DataError.
#pragma once

#include <functional>
#include <optional>
#include <set>

#include "io/labels/labelled_box.h"

namespace whiteout {

// What a dataset's data.yaml or classes.txt says.
struct YoloDataset {
  std::vector<LabelClass> classes;  // if empty, the numbers serve
  int keypoint_values = 0;          // 2 or 3 for each keypoint after a box; 0 if there are none
  // A split's key, and a folder or a list of its images, from the file's `path` on.
  std::vector<std::pair<std::string, fs::path>> splits;
};
// Has no classes if the text is of another kind, or no YAML at all.
YoloDataset parse_yolo_yaml(std::string_view text);
// Without `path`, so that the splits count from the file's folder.
std::string yolo_yaml(const YoloDataset& dataset);

// A data.yaml whose splits count from its own folder, with no `path` and nothing to download. `relocate` gets
// `path` and each split's place, and returns the new one; a split that it finds none for is dropped.
// Nothing if the text is no data.yaml, or is like that already.
std::optional<std::string> with_splits_relocated(
    std::string_view text,
    const std::function<std::optional<std::string>(const fs::path& base, const fs::path& place)>& relocate);

std::vector<LabelledBox> parse_yolo_objects(std::string_view text, const YoloDataset& dataset,
                                            cv::Size image);
std::string yolo_line(std::size_t class_number, const cv::Rect2d& box, cv::Size image);

// The format has no way to ignore an object, so these lines are dropped.
std::string without_lines(std::string_view text, const std::set<int>& lines);

}  // namespace whiteout
