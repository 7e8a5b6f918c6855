#include "io/labels/yolo_labels.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>

#include "io/text/path_index.h"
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

std::vector<std::string> places_in(const YAML::Node& split) {
  if (!split || split.IsNull()) return {};
  return split.IsSequence() ? split.as<std::vector<std::string>>() : std::vector{split.as<std::string>()};
}

std::string base_of(const YAML::Node& values) {
  return values["path"] && values["path"].IsScalar() ? values["path"].Scalar() : "";
}

std::vector<std::string> names_in(const YAML::Node& list) {
  constexpr std::size_t kMostClasses = 100'000;
  if (list.IsSequence()) return list.as<std::vector<std::string>>();
  std::vector<std::string> names;
  for (const auto& [number, name] : list.as<std::map<std::size_t, std::string>>()) {
    if (number > kMostClasses) throw DataError("has a class number that is too large");
    while (names.size() < number) names.push_back(std::to_string(names.size()));
    names.push_back(name);
  }
  return names;
}

bool is_on_image(double share) { return share >= -0.5 && share <= 1.5; }

// `v` follows the class's number. False if it is neither a box nor a polygon.
bool read_shape(std::span<const double> v, int keypoint_values, cv::Size image, LabelledBox& object) {
  const auto point = [&](double x, double y) { return cv::Point2d(x * image.width, y * image.height); };
  if (keypoint_values == 0 && v.size() >= 6 && v.size() % 2 == 0) {
    if (!std::ranges::all_of(v, is_on_image)) return false;
    Outline::Polygon polygon;
    for (std::size_t i = 0; i < v.size(); i += 2) polygon.push_back(point(v[i], v[i + 1]));
    object.outline = Outline({polygon});
    object.box = object.outline.bounds();
    return true;
  }
  if (v.size() < 4 || !std::ranges::all_of(v.first(4), is_on_image)) return false;
  object.box = {point(v[0] - v[2] / 2, v[1] - v[3] / 2), point(v[0] + v[2] / 2, v[1] + v[3] / 2)};
  if (keypoint_values == 0) return true;
  if ((v.size() - 4) % keypoint_values != 0) return false;
  for (std::size_t i = 4; i < v.size(); i += keypoint_values) {
    const cv::Point2d at = point(v[i], v[i + 1]);
    const double flag = keypoint_values == 3 ? v[i + 2] : at.x < 0 || at.y < 0 ? 0 : 2;
    object.keypoints.insert(object.keypoints.end(), {at.x, at.y, flag});
  }
  return true;
}

}  // namespace

std::optional<std::string> with_splits_relocated(
    std::string_view text,
    const std::function<std::optional<std::string>(const fs::path& base, const fs::path& place)>&
        relocate) try {
  YAML::Node values = YAML::Load(std::string(text));
  const YAML::Node& given = values;
  if (!given.IsMap() || !(given["names"] || given["nc"])) return std::nullopt;
  const fs::path base = base_of(given);
  bool has_changed = values.remove("path");
  has_changed |= values.remove("download");
  for (const char* split : {"train", "val", "test", "minival"}) {
    const std::vector<std::string> places = places_in(given[split]);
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

YoloDataset parse_yolo_yaml(std::string_view text) try {
  const YAML::Node values = YAML::Load(std::string(text));
  if (!values.IsMap() || !values["names"] || !(values["names"].IsSequence() || values["names"].IsMap()))
    return {};
  YoloDataset dataset{.classes = classes_named(names_in(values["names"]))};
  if (values["kpt_shape"]) dataset.keypoint_values = values["kpt_shape"][1].as<int>(0) == 2 ? 2 : 3;
  for (const char* split : {"train", "val", "validation", "test"}) {
    for (const std::string& place : places_in(values[split])) {
      if (!place.empty()) dataset.splits.emplace_back(split, plain_path(fs::path(base_of(values)) / place));
    }
  }
  return dataset;
} catch (const YAML::Exception& error) {
  const std::vector<std::string_view> lines = split(text, "\n");
  if (std::ranges::none_of(lines, [](std::string_view line) { return line.starts_with("names:"); }))
    return {};
  throw DataError(fmt::format("is no YAML with a list of names ({})", error.what()));
}

std::string yolo_yaml(const YoloDataset& dataset) {
  YAML::Emitter out;
  out.SetOutputCharset(YAML::EscapeNonAscii);  // readers refuse or drop some characters that are not escaped
  out << YAML::BeginMap;
  for (const auto& [split, place] : dataset.splits) out << split << place.native();
  out << "names" << YAML::BeginMap;
  for (std::size_t i = 0; i < dataset.classes.size(); ++i)
    out << i << YAML::DoubleQuoted << dataset.classes[i].name;
  out << YAML::EndMap << YAML::EndMap;
  return std::string(out.c_str()) + '\n';
}

std::vector<LabelledBox> parse_yolo_objects(std::string_view text, const YoloDataset& dataset,
                                            cv::Size image) {
  std::vector<LabelledBox> objects;
  for (const Line& line : content_lines(text)) {
    const std::vector<double> v = parse_numbers(split(line.text), line.number);
    LabelledBox& object = objects.emplace_back(LabelledBox{.line = line.number});
    if (v[0] < 0 || v[0] != std::floor(v[0]) ||
        !read_shape(std::span(v).subspan(1), dataset.keypoint_values, image, object)) {
      throw DataError(fmt::format("line {}: is not a class number and a box or a polygon on 0..1{}",
                                  line.number,
                                  v.size() > 5 ? "; keypoints need their kpt_shape in data.yaml" : ""));
    }
    if (dataset.classes.empty()) {
      object.type = fmt::format("{}", v[0]);
    } else if (v[0] < static_cast<double>(dataset.classes.size())) {
      const LabelClass& kind = dataset.classes[static_cast<std::size_t>(v[0])];
      object.type = kind.name;
      object.homonym = kind.homonym;
    } else {
      throw DataError(fmt::format("line {}: has the unknown class {}; the dataset names {}", line.number,
                                  v[0], dataset.classes.size()));
    }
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
