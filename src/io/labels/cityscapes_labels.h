// Cityscapes' gtFine files: maps of classes and of instances, and the polygons that they were drawn from.
// All throw FileError.
#pragma once

#include <array>
#include <map>
#include <opencv2/core/mat.hpp>
#include <set>
#include <string>

#include "io/files/file.h"

namespace whiteout {

// From the id 24 on.
inline constexpr std::array kCityscapesInstanceClasses{
    "person", "rider", "car", "truck", "bus", "caravan", "trailer", "train", "motorcycle", "bicycle"};

// Empty if the file is of another kind than instance ids.
cv::Mat1w read_instance_ids(const fs::path& file, cv::Size image);
std::map<int, cv::Rect> instance_boxes(const cv::Mat1w& ids);
const char* class_of_instance(int id);

// The file with these instances, if it holds polygons, or else these pixels, as "unlabeled".
std::string with_unlabelled(const fs::path& file, const std::set<int>& instances, const cv::Mat1b& pixels);

}  // namespace whiteout
