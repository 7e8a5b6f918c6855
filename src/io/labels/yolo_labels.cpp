#include "io/labels/yolo_labels.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>

#include "io/text/text.h"

namespace whiteout {
namespace {

// YAML::Node's own output drops quotes, which turns a class named "no" into a truth value.
void emit_with_quotes(const YAML::Node& node, int depth, YAML::Emitter& out) {
  constexpr int kDeepest = 16;  // an alias may lead back to its own anchor
  constexpr std::size_t kLongest = 1 << 24;
  if (depth > kDeepest || out.size() > kLongest) throw DataError("is nested too deeply");
  if (node.IsMap()) {
    out << YAML::BeginMap;
    for (const auto& entry : node) {
      emit_with_quotes(entry.first, depth + 1, out);
      emit_with_quotes(entry.second, depth + 1, out);
    }
    out << YAML::EndMap;
  } else if (node.IsSequence()) {
    out << YAML::BeginSeq;
    for (const YAML::Node& item : node) emit_with_quotes(item, depth + 1, out);
    out << YAML::EndSeq;
  } else {
    node.Tag() == "!" ? out << YAML::DoubleQuoted << node.Scalar() : out << node;
  }
}

}  // namespace

std::optional<std::string> with_splits_relocated(
    std::string_view text,
    const std::function<std::optional<std::string>(const fs::path& base, const fs::path& place)>&
        relocate) try {
  YAML::Node values = YAML::Load(std::string(text));
  const YAML::Node& given = values;
  if (!given.IsMap() || !(given["names"] || given["nc"])) return std::nullopt;
  const fs::path base = given["path"] && given["path"].IsScalar() ? given["path"].Scalar() : "";
  bool has_changed = values.remove("path");
  has_changed |= values.remove("download");
  for (const char* split : {"train", "val", "test", "minival"}) {
    const YAML::Node old = given[split];
    if (!old || old.IsNull()) continue;
    const auto places =
        old.IsSequence() ? old.as<std::vector<std::string>>() : std::vector{old.as<std::string>()};
    std::vector<std::string> relocated;
    for (const std::string& place : places) {
      if (const auto found = place.empty() ? place : relocate(base, place)) relocated.push_back(*found);
    }
    if (relocated == places) continue;
    has_changed = true;
    values[split] = relocated.size() == 1 ? YAML::Node(relocated[0]) : YAML::Node(relocated);
    if (relocated.size() == 1) values[split].SetTag("!");
    if (relocated.empty()) values.remove(split);
  }
  if (!has_changed) return std::nullopt;
  YAML::Emitter out;
  emit_with_quotes(values, 0, out);
  return std::string(out.c_str()) + '\n';
} catch (const YAML::Exception&) {
  return std::nullopt;
}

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

std::vector<LabelledBox> parse_yolo_objects(std::string_view text, const YoloClasses& classes,
                                            cv::Size image) {
  std::vector<LabelledBox> objects;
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
