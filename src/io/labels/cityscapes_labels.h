// Cityscapes' gtFine files: maps of classes and of instances, and the polygons that they were drawn from.
// All throw FileError.
#pragma once

#include <array>
#include <set>

#include "io/labels/labelled_box.h"

namespace whiteout {

// From the id 24 on.
inline constexpr std::array kCityscapesInstanceClasses{
    "person", "rider", "car", "truck", "bus", "caravan", "trailer", "train", "motorcycle", "bicycle"};

// The label id and the name of each training id.
inline constexpr std::array<std::pair<int, const char*>, 19> kCityscapesClasses{{{7, "road"},
                                                                                 {8, "sidewalk"},
                                                                                 {11, "building"},
                                                                                 {12, "wall"},
                                                                                 {13, "fence"},
                                                                                 {17, "pole"},
                                                                                 {19, "traffic light"},
                                                                                 {20, "traffic sign"},
                                                                                 {21, "vegetation"},
                                                                                 {22, "terrain"},
                                                                                 {23, "sky"},
                                                                                 {24, "person"},
                                                                                 {25, "rider"},
                                                                                 {26, "car"},
                                                                                 {27, "truck"},
                                                                                 {28, "bus"},
                                                                                 {31, "train"},
                                                                                 {32, "motorcycle"},
                                                                                 {33, "bicycle"}}};
inline constexpr int kVoidTrainingId = 255;

int training_id(int label_id);
cv::Mat1b training_ids(const cv::Mat1b& label_ids);

// From a map of label ids or of instance ids.
cv::Mat1b read_label_ids(const fs::path& file, cv::Size image);

// None if the file is of another kind than instance ids. A class's pixels that have no instance are its
// crowd.
std::vector<LabelledBox> read_instances(const fs::path& file, cv::Size image);

// The same in two steps, for a map that is kept or cropped between them.
bool is_instance_map(const fs::path& file);
cv::Mat read_label_map(const fs::path& file, cv::Size image);
cv::Mat1b label_ids_in(const cv::Mat& map);
std::vector<LabelledBox> instances_in(const cv::Mat& ids);

// The file with these instances and pixels as "unlabeled". Polygons get more of that name on top, so that the
// maps that are drawn from them have the pixels too. `pixels` may be empty.
std::string with_unlabelled(const fs::path& file, const std::set<int>& instances, const cv::Mat1b& pixels);

}  // namespace whiteout
