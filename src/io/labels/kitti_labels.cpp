#include "io/labels/kitti_labels.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.h"
#include "core/random.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// From its length, width and height, and the middle of its underside. Labels converted from boxes in the
// image have -1 or 0 there.
std::optional<Eigen::Affine3f> box_in_space(const Eigen::Vector3d& size_m, const Eigen::Vector3d& foot_m,
                                            double rotation_rad) {
  if (size_m.minCoeff() < 0.1 || size_m.maxCoeff() > 100 || foot_m.norm() > 300) return std::nullopt;
  const Eigen::Vector3d forward(std::cos(rotation_rad), 0, -std::sin(rotation_rad));
  const Eigen::Vector3d up = -Eigen::Vector3d::UnitY();
  Eigen::Affine3d pose = Eigen::Affine3d::Identity();
  pose.matrix().topRows<3>() << size_m.x() * forward, size_m.y() * up.cross(forward), size_m.z() * up, foot_m;
  return pose.cast<float>();
}

LabelledBox parse_object(const Line& line, KittiFile kind) {
  std::vector<std::string_view> words = split(line.text);
  if ((words.size() == 5 || words.size() == 6) && parse_number(words[0])) {
    throw DataError(
        fmt::format("line {}: is in YOLO's format (a class number and a box on 0..1); convert it to KITTI's",
                    line.number));
  }
  const bool needs_score = kind == KittiFile::kDetections;
  if (words.size() != 16 && (needs_score || words.size() != 15)) {
    throw DataError(fmt::format(
        "line {}: has {} fields, not the {}", line.number, words.size(),
        needs_score ? "16 of a KITTI detection (a label, then its score)" : "15 of a KITTI label"));
  }
  if (parse_number(words[0]))
    throw DataError(fmt::format("line {}: begins with a number, not a class such as Car", line.number));
  const std::string type(words[0]);
  words.erase(words.begin());
  const std::vector<double> v = parse_numbers(words, line.number);
  if (v[5] < v[3] || v[6] < v[4]) {
    throw DataError(fmt::format("line {}: the box is not left, top, right, bottom", line.number));
  }
  return {.line = line.number,
          .type = type,
          .truncation = v[0],
          .occlusion = v[1],
          .box = {v[3], v[4], v[5] - v[3], v[6] - v[4]},
          .depth_m = v[12],
          .score = v.size() > 14 ? v[14] : 0,
          .map_from_box = box_in_space({v[9], v[8], v[7]}, {v[10], v[11], v[12]}, v[13])};
}

std::string dont_care_line(const cv::Rect2d& box) {
  return fmt::format("DontCare -1 -1 -10 {:.2f} {:.2f} {:.2f} {:.2f} -1 -1 -1 -1000 -1000 -1000 -10\n", box.x,
                     box.y, box.br().x, box.br().y);
}

// Takes the frame and the track off a tracking label's line, and returns them.
std::pair<std::string_view, std::string_view> take_frame(Line& line) {
  const auto take_word = [&] {
    const std::string_view word = line.text.substr(0, line.text.find_first_of(" \t"));
    line.text = trim(line.text.substr(word.size()));
    return word;
  };
  const std::string_view frame = take_word();
  return {frame, take_word()};
}

}  // namespace

std::vector<LabelledBox> parse_kitti_objects(std::string_view text, KittiFile kind) {
  std::vector<LabelledBox> objects;
  for (const Line& line : content_lines(text)) objects.push_back(parse_object(line, kind));
  return objects;
}

std::vector<LabelledBox> read_kitti_objects(const fs::path& file, KittiFile kind) {
  return blaming(file, [&] { return parse_kitti_objects(read_text(file), kind); });
}

std::vector<LabelledBox> parse_kitti_tracks(std::string_view text, int frame) {
  std::vector<LabelledBox> objects;
  for (Line line : content_lines(text)) {
    const auto [own_frame, track] = take_frame(line);
    if (parse_number(own_frame) != frame) continue;
    objects.push_back(parse_object(line, KittiFile::kLabels));
    objects.back().track = hash_bytes(track);
  }
  return objects;
}

std::string tracks_with_dont_care(std::string_view text, const std::set<int>& lines) {
  std::string result;
  for (Line line : content_lines(text)) {
    if (!lines.contains(line.number)) {
      result.append(line.text).push_back('\n');
      continue;
    }
    result.append(take_frame(line).first).append(" -1 ");
    result += dont_care_line(parse_object(line, KittiFile::kLabels).box);
  }
  return result;
}

std::string with_dont_care(std::string_view text, const std::set<int>& lines) {
  std::string kept;
  std::string ignored;
  for (const Line& line : content_lines(text)) {
    if (lines.contains(line.number)) {
      ignored += dont_care_line(parse_object(line, KittiFile::kLabels).box);
    } else {
      (lower_case(split(line.text)[0]) == "dontcare" ? ignored : kept).append(line.text).push_back('\n');
    }
  }
  return kept + ignored;
}

}  // namespace whiteout
