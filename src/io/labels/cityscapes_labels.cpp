#include "io/labels/cityscapes_labels.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr int kFirstInstanceClass = 24;
constexpr int kInstancesPerClass = 1000;  // an instance's id is its class times this, plus its number

// Cityscapes numbers the instances of a class in the order of their polygons.
std::string with_polygons_unlabelled(const fs::path& file, const std::set<int>& hidden) {
  Json polygons = read_json(file);
  if (!polygons.contains("objects") || !polygons["objects"].is_array())
    throw FileError(file, "has no list of objects");
  std::map<std::ptrdiff_t, int> seen;
  for (Json& object : polygons["objects"]) {
    if (!object.contains("label") || object.value("deleted", Json()) == 1) continue;
    const auto kind = std::ranges::find_if(kCityscapesInstanceClasses,
                                           [&](const char* name) { return object["label"] == name; }) -
                      kCityscapesInstanceClasses.begin();
    if (kind < std::ssize(kCityscapesInstanceClasses) &&
        hidden.contains(static_cast<int>(kFirstInstanceClass + kind) * kInstancesPerClass + seen[kind]++)) {
      object["label"] = "unlabeled";
    }
  }
  return polygons.dump(4) + '\n';
}

}  // namespace

cv::Mat1w read_instance_ids(const fs::path& file, cv::Size image) {
  if (!file.stem().native().ends_with("instanceIds")) return {};
  cv::Mat ids = read_image(file);
  if (ids.size() != image || ids.type() != CV_16UC1)
    throw FileError(file, "is not a 16-bit map of the image's size");
  return ids;
}

std::map<int, cv::Rect> instance_boxes(const cv::Mat1w& ids) {
  std::map<int, cv::Rect> boxes;
  for (int y = 0; y < ids.rows; ++y) {
    for (int x = 0, first = 0; x < ids.cols; first = x) {
      while (x < ids.cols && ids(y, x) == ids(y, first)) ++x;
      if (ids(y, first) >= kInstancesPerClass) boxes[ids(y, first)] |= cv::Rect(first, y, x - first, 1);
    }
  }
  return boxes;
}

const char* class_of_instance(int id) {
  const std::size_t kind = id / kInstancesPerClass - kFirstInstanceClass;
  return kind < kCityscapesInstanceClasses.size() ? kCityscapesInstanceClasses.at(kind) : "other";
}

std::string with_unlabelled(const fs::path& file, const std::set<int>& instances, const cv::Mat1b& pixels) {
  if (suffix_of(file) == ".json")
    return instances.empty() ? read_file(file) : with_polygons_unlabelled(file, instances);
  if (pixels.empty()) return read_file(file);
  cv::Mat map = read_image(file);
  if (map.size() != pixels.size()) throw FileError(file, "is not of the image's size");
  // "Unlabeled" is id 0, black, and 255 among training ids.
  map.setTo(cv::Scalar(file.stem().native().ends_with("TrainIds") ? 255 : 0, 0, 0, 255), pixels);
  return encode_image(map, file);
}

}  // namespace whiteout
