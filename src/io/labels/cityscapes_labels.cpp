#include "io/labels/cityscapes_labels.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr int kFirstInstanceClass = 24;
constexpr int kInstancesPerClass = 1000;  // an instance's id is its class times this, plus its number

// Polygons that cover these pixels and no others, when filled with their edges as Cityscapes' scripts do.
// Each is a stack of runs that touch, one in each of its rows, so none has a hole.
std::vector<Json> polygons_over(const cv::Mat1b& pixels) {
  struct Stack {
    std::vector<cv::Point> left;
    std::vector<cv::Point> right;
  };
  const auto extend = [](std::vector<cv::Point>& side, cv::Point to) {
    if (side.size() >= 2 && side.end()[-2].x == to.x && side.back().x == to.x) side.pop_back();
    side.push_back(to);
  };
  std::vector<Stack> stacks;
  std::vector<std::size_t> above;  // the stacks that reach the row above, from left to right
  for (int y = 0; y < pixels.rows; ++y) {
    std::vector<std::size_t> here;
    auto next = above.begin();
    for (int x = 0; x < pixels.cols; ++x) {
      if (pixels(y, x) == 0) continue;
      const int first = x;
      while (x + 1 < pixels.cols && pixels(y, x + 1) != 0) ++x;
      while (next != above.end() && stacks[*next].right.back().x < first) ++next;
      const bool touches = next != above.end() && stacks[*next].left.back().x <= x;
      here.push_back(touches ? *next++ : stacks.size());
      Stack& stack = touches ? stacks[here.back()] : stacks.emplace_back();
      extend(stack.left, {first, y});
      extend(stack.right, {x, y});
    }
    above = std::move(here);
  }
  std::vector<Json> polygons;
  for (Stack& stack : stacks) {
    stack.left.insert(stack.left.end(), stack.right.rbegin(), stack.right.rend());
    Json& corners = polygons.emplace_back();
    for (const cv::Point corner : stack.left) corners.push_back({corner.x, corner.y});
  }
  return polygons;
}

// Cityscapes numbers the instances of a class in the order of their polygons.
std::string with_polygons_unlabelled(const fs::path& file, const std::set<int>& hidden,
                                     const cv::Mat1b& pixels) {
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
  for (const Json& corners : polygons_over(pixels))
    polygons["objects"].push_back({{"label", "unlabeled"}, {"polygon", corners}});
  return polygons.dump() + '\n';
}

}  // namespace

int training_id(int label_id) {
  const auto* const found =
      std::ranges::find(kCityscapesClasses, label_id, &std::pair<int, const char*>::first);
  return found == kCityscapesClasses.end() ? kVoidTrainingId
                                           : static_cast<int>(found - kCityscapesClasses.begin());
}

cv::Mat1b training_ids(const cv::Mat1b& label_ids) {
  cv::Mat1b table(1, 256);
  for (int id = 0; id < table.cols; ++id) table(id) = training_id(id);
  cv::Mat1b ids;
  cv::LUT(label_ids, table, ids);
  return ids;
}

bool is_instance_map(const fs::path& file) { return file.stem().native().ends_with("instanceIds"); }

cv::Mat read_label_map(const fs::path& file, cv::Size image) {
  cv::Mat map = read_image(file);
  if (map.size() != image || map.channels() != 1)
    throw FileError(file, "is not a grey map of the image's size");
  if (is_instance_map(file) && map.depth() != CV_16U) throw FileError(file, "is not a 16-bit map");
  return map;
}

cv::Mat1b read_label_ids(const fs::path& file, cv::Size image) {
  return label_ids_in(read_label_map(file, image));
}

cv::Mat1b label_ids_in(const cv::Mat& map) {
  if (map.depth() == CV_8U) return map;
  cv::Mat1b ids(map.size());
  for (int y = 0; y < map.rows; ++y)
    std::transform(map.ptr<ushort>(y), map.ptr<ushort>(y) + map.cols, ids[y],
                   [](ushort id) { return id >= kInstancesPerClass ? id / kInstancesPerClass : id; });
  return ids;
}

std::vector<LabelledBox> read_instances(const fs::path& file, cv::Size image) {
  return is_instance_map(file) ? instances_in(read_label_map(file, image)) : std::vector<LabelledBox>();
}

std::vector<LabelledBox> instances_in(const cv::Mat& ids) {
  std::map<int, cv::Rect> boxes;
  for (int y = 0; y < ids.rows; ++y) {
    const auto* const row = ids.ptr<ushort>(y);
    for (int x = 0, first = 0; x < ids.cols; first = x) {
      while (x < ids.cols && row[x] == row[first]) ++x;
      if (row[first] >= kFirstInstanceClass) boxes[row[first]] |= cv::Rect(first, y, x - first, 1);
    }
  }
  std::vector<LabelledBox> objects;
  for (const auto& [id, box] : boxes) {
    const bool is_crowd = id < kInstancesPerClass;
    const std::size_t kind = (is_crowd ? id : id / kInstancesPerClass) - kFirstInstanceClass;
    const bool is_known = kind < kCityscapesInstanceClasses.size();
    if (is_crowd && !is_known) continue;
    objects.push_back({.line = id,
                       .type = is_known ? kCityscapesInstanceClasses.at(kind) : "other",
                       .is_crowd = is_crowd,
                       .box = box,
                       .outline = Outline({box, ids(box) == id}, ids.size())});
  }
  return objects;
}

std::string with_unlabelled(const fs::path& file, const std::set<int>& instances, const cv::Mat1b& pixels) {
  if (pixels.empty()) return read_file(file);
  if (suffix_of(file) == ".json") return with_polygons_unlabelled(file, instances, pixels);
  cv::Mat map = read_image(file);
  if (map.size() != pixels.size()) throw FileError(file, "is not of the image's size");
  // "Unlabeled" is id 0, black, and 255 among training ids.
  map.setTo(cv::Scalar(file.stem().native().ends_with("TrainIds") ? kVoidTrainingId : 0, 0, 0, 255), pixels);
  return encode_image(map, file);
}

}  // namespace whiteout
