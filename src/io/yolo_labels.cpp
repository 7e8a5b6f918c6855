#include "io/yolo_labels.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>

#include "io/text.h"

namespace whiteout {

YoloClasses parse_yolo_yaml(std::string_view text) try {
  constexpr std::size_t kMostClasses = 100'000;
  const YAML::Node values = YAML::Load(std::string(text));
  if (!values.IsMap() || !values["names"]) return {};
  YoloClasses classes{.has_keypoints = values["kpt_shape"].IsDefined()};
  if (values["names"].IsSequence()) classes.names = values["names"].as<std::vector<std::string>>();
  if (!values["names"].IsMap()) return classes;
  for (const auto& [number, name] : values["names"].as<std::map<std::size_t, std::string>>()) {
    if (number > kMostClasses) throw DataError("has a class number that is too large");
    while (classes.names.size() <= number) classes.names.push_back(std::to_string(classes.names.size()));
    classes.names[number] = name;
  }
  return classes;
} catch (const YAML::Exception& error) {
  throw DataError(fmt::format("is no YAML with a list of names ({})", error.what()));
}

std::vector<KittiObject> parse_yolo_objects(std::string_view text, const YoloClasses& classes,
                                            cv::Size image) {
  std::vector<KittiObject> objects;
  for (const Line& line : content_lines(text)) {
    const std::vector<double> v = parse_numbers(split(line.text), line.number);
    const bool is_polygon = v.size() >= 7 && v.size() % 2 == 1 && !classes.has_keypoints;
    if (v.size() < 5 || v[0] < 0 || v[0] != std::floor(v[0]) ||
        std::any_of(&v[1], &v[1] + 4, [](double share) { return share < -0.5 || share > 1.5; }))
      throw DataError(fmt::format("line {}: is not a class number and a box on 0..1", line.number));
    if (!classes.names.empty() && v[0] >= static_cast<double>(classes.names.size()))
      throw DataError(fmt::format("line {}: has the unknown class {}; the dataset names {}", line.number,
                                  v[0], classes.names.size()));
    cv::Point2d low = is_polygon ? cv::Point2d(1, 1) : cv::Point2d(v[1] - v[3] / 2, v[2] - v[4] / 2);
    cv::Point2d high = is_polygon ? cv::Point2d(0, 0) : cv::Point2d(v[1] + v[3] / 2, v[2] + v[4] / 2);
    for (std::size_t i = 1; is_polygon && i < v.size(); i += 2) {
      low = {std::min(low.x, v[i]), std::min(low.y, v[i + 1])};
      high = {std::max(high.x, v[i]), std::max(high.y, v[i + 1])};
    }
    objects.push_back({.line = line.number,
                       .type = classes.names.empty() ? fmt::format("{}", v[0])
                                                     : classes.names[static_cast<std::size_t>(v[0])],
                       .box = {cv::Point2d(low.x * image.width, low.y * image.height),
                               cv::Point2d(high.x * image.width, high.y * image.height)},
                       .depth_m = -1000});
  }
  return objects;
}

std::string yolo_line(std::size_t class_number, const cv::Rect2d& box, cv::Size image) {
  const cv::Rect2d inside = box & cv::Rect2d({}, cv::Size2d(image));
  if (inside.empty()) return {};
  return fmt::format("{} {:.6f} {:.6f} {:.6f} {:.6f}\n", class_number,
                     (inside.x + inside.width / 2) / image.width,
                     (inside.y + inside.height / 2) / image.height, inside.width / image.width,
                     inside.height / image.height);
}

std::string without_lines(std::string_view text, const std::set<int>& lines) {
  std::string kept;
  for (const Line& line : content_lines(text)) {
    if (!lines.contains(line.number)) kept.append(line.text).push_back('\n');
  }
  return kept;
}

}  // namespace whiteout
