#include "io/labels/labelled_box.h"

#include <map>

#include "core/names.h"
#include "io/text/text.h"

namespace whiteout {

std::vector<LabelClass> classes_named(const std::vector<std::string>& names) {
  std::map<std::string_view, int> uses;
  std::vector<LabelClass> classes;
  classes.reserve(names.size());
  for (const std::string& name : names) classes.push_back({name, uses[name]++});
  return classes;
}

bool is_dont_care(const LabelledBox& object) { return lower_case(object.type) == "dontcare"; }

LabelledBox resized(LabelledBox object, cv::Size from, cv::Size to) {
  const double across = static_cast<double>(to.width) / from.width;
  const double down = static_cast<double>(to.height) / from.height;
  const cv::Rect2d& box = object.box;
  object.box = {box.x * across, box.y * down, box.width * across, box.height * down};
  for (std::size_t i = 0; i + 2 < object.keypoints.size(); i += 3) {
    object.keypoints[i] *= across;
    object.keypoints[i + 1] *= down;
  }
  object.outline = object.outline.resized(from, to);
  return object;
}

std::array<double, 4> sides_of(const cv::Rect2d& box) {
  return {rounded(box.x), rounded(box.y), rounded(box.br().x), rounded(box.br().y)};
}

cv::Rect2d box_of(const std::array<double, 4>& sides) {
  return {cv::Point2d(sides[0], sides[1]), cv::Point2d(sides[2], sides[3])};
}

Json json_of(const LabelledBox& object) {
  Json json{{"line", object.line}, {"type", to_utf8(object.type)}, {"box", sides_of(object.box)}};
  if (object.homonym > 0) json["homonym"] = object.homonym;
  if (object.depth_m > 0) json["distance"] = rounded(object.depth_m);
  if (!object.outline.empty()) json["segmentation"] = object.outline.to_json();
  for (const double value : object.keypoints) json["keypoints"].push_back(rounded(value));
  return json;
}

LabelledBox labelled_box_in(const Json& json) {
  return {.line = json.value("line", 0),
          .type = json.at("type"),
          .homonym = json.value("homonym", 0),
          .box = box_of(json.at("box")),
          .depth_m = json.value("distance", -1.0),
          .outline = Outline::from_json(json.value("segmentation", Json())),
          .keypoints = json.value("keypoints", std::vector<double>())};
}

}  // namespace whiteout
