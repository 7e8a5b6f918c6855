#include "labels/label_filter.h"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "core/names.h"
#include "io/image/image_file.h"
#include "io/labels/kitti_labels.h"
#include "io/labels/yolo_labels.h"
#include "io/text/text.h"
#include "labels/visibility.h"

namespace whiteout {
namespace {

constexpr int kFirstInstanceClass = 24;

Json described(const LabelledBox& object) {
  Json json{{"line", object.line}, {"type", to_utf8(object.type)}, {"box", sides_of(object.box)}};
  if (object.depth_m > 0) json["distance"] = rounded(object.depth_m);
  return json;
}

std::vector<LabelledBox> objects_to_find(const FrameFiles& frame, cv::Size image) {
  std::vector<LabelledBox> objects = frame.read_objects(image);
  std::erase_if(objects, is_dont_care);
  return objects;
}

// Empty if the frame has only classes.
cv::Mat1w instance_ids(const FrameFiles& frame, cv::Size image) {
  const fs::path& file = frame.object_labels.front();
  if (!file.stem().native().ends_with("instanceIds")) return {};
  cv::Mat ids = read_image(file);
  if (ids.size() != image || ids.type() != CV_16UC1)
    throw FileError(file, "is not a 16-bit map of the image's size");
  return ids;
}

Json instances_in(const cv::Mat1w& ids) {
  std::map<int, cv::Rect> boxes;
  for (int y = 0; y < ids.rows; ++y) {
    for (int x = 0, first = 0; x < ids.cols; first = x) {
      while (x < ids.cols && ids(y, x) == ids(y, first)) ++x;
      if (ids(y, first) >= 1000) boxes[ids(y, first)] |= cv::Rect(first, y, x - first, 1);
    }
  }
  Json objects = Json::array();
  for (const auto& [id, box] : boxes) {
    const std::size_t kind = id / 1000 - kFirstInstanceClass;
    objects.push_back(
        {{"id", id},
         {"type", kind < kCityscapesInstanceClasses.size() ? kCityscapesInstanceClasses.at(kind) : "other"},
         {"box", {box.x, box.y, box.br().x, box.br().y}}});
  }
  return objects;
}

struct Labelling {
  const FrameFiles& frame;
  const Scene& scene;
  const Rendering& rendering;
  const LabelOptions& options;
  FrameLabels result;

  // Returns whether it is to be ignored.
  bool record(Json object, const Visibility& seen) {
    const bool is_ignored = seen.visibility < options.min_visibility.value_or(0) ||
                            seen.contrast < options.min_contrast.value_or(0);
    object.emplace("distance", rounded(seen.depth_m));
    object.update({{"transmittance", rounded(seen.transmittance)},
                   {"flake_share", rounded(seen.flake_share)},
                   {"cover_share", rounded(seen.cover_share)},
                   {"contrast", rounded(seen.contrast)},
                   {"visibility", rounded(seen.visibility)},
                   {"ignored", is_ignored}});
    result.objects.push_back(object);
    return is_ignored;
  }

  void rewrite(const fs::path& source, std::string bytes) {
    result.files[place_in_output(frame, source)] = std::move(bytes);
  }
};

void label_boxes(Labelling& job) {
  std::vector<LabelledBox> hidden;
  std::set<int> lines;
  for (const LabelledBox& object : objects_to_find(job.frame, job.scene.image.size())) {
    if (!job.record(described(object), box_visibility(object, job.scene, job.rendering))) continue;
    hidden.push_back(object);
    lines.insert(object.line);
  }
  if (!job.options.rewrites() || is_table(job.frame.label_format) || job.frame.object_labels.empty()) return;
  const fs::path& file = job.frame.object_labels.front();
  job.rewrite(file, job.frame.label_format == LabelFormat::kYolo ? without_lines(read_text(file), lines)
                                                                 : with_dont_care(read_text(file), hidden));
}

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
        hidden.contains(static_cast<int>(kFirstInstanceClass + kind) * 1000 + seen[kind]++)) {
      object["label"] = "unlabeled";
    }
  }
  return polygons.dump(4) + '\n';
}

void label_instances(Labelling& job) {
  const cv::Size size = job.scene.image.size();
  const cv::Mat1w ids = instance_ids(job.frame, size);
  const std::map<int, Visibility> seen = instance_visibilities(ids, job.scene, job.rendering);
  std::set<int> hidden;
  cv::Mat1b& mask = job.result.hidden;
  for (const Json& object : instances_in(ids)) {
    const int id = object["id"];
    if (!job.record(object, seen.at(id))) continue;
    hidden.insert(id);
    if (mask.empty()) mask = cv::Mat1b::zeros(size);
    mask |= ids == id;
  }
  if (!job.options.rewrites()) return;
  for (const fs::path& label : job.frame.object_labels) {
    const bool is_polygons = suffix_of(label) == ".json";
    if (is_polygons ? hidden.empty() : mask.empty()) {
      job.rewrite(label, read_file(label));
    } else if (is_polygons) {
      job.rewrite(label, with_polygons_unlabelled(label, hidden));
    } else {
      cv::Mat map = read_image(label);
      if (map.size() != size) throw FileError(label, "is not of the image's size");
      // "Unlabeled" is id 0, black, and 255 among training ids.
      map.setTo(cv::Scalar(label.stem().native().ends_with("TrainIds") ? 255 : 0, 0, 0, 255), mask);
      job.rewrite(label, encode_image(map, label));
    }
  }
}

}  // namespace

fs::path place_in_output(const FrameFiles& frame, const fs::path& source) {
  fs::path relative = (frame.relative / source.lexically_relative(frame.image)).lexically_normal();
  if (*relative.begin() == "..")
    throw FileError(source, "must be rewritten, but lies outside the input; name the dataset's root");
  return relative;
}

void count_returns(const Rig& rig, const LidarScan& clear, const WeatheredScan& weathered,
                   FrameLabels& labels) {
  if (!rig.camera_from_lidar) return;
  std::vector<bool> is_left(clear.size());
  for (std::size_t i = 0; i < weathered.sources.size(); ++i)
    is_left[weathered.sources[i]] = weathered.echoes[i] == Echo::kSurface;
  for (Json& object : labels.objects) {
    const auto found = std::ranges::find(rig.boxes, object.value("line", -1), &ObjectBox::line);
    if (found == rig.boxes.end()) continue;
    ObjectBox box = *found;
    box.from_camera = box.from_camera * rig.camera_from_lidar->cast<float>();
    int before = 0;
    int after = 0;
    for (std::size_t i = 0; i < clear.size(); ++i) {
      if (!box.holds(Eigen::Vector3f(clear[i].val), 0)) continue;
      ++before;
      after += is_left[i] ? 1 : 0;
    }
    object.update({{"clear_returns", before}, {"returns", after}});
  }
}

std::string weathered_point_labels(const fs::path& file, std::size_t clear_points,
                                   const WeatheredScan& scan) {
  const std::string clear = read_file(file);
  const bool is_semantic_kitti = suffix_of(file) == ".label";
  const std::string noise = is_semantic_kitti ? std::string("\1\0\0\0", 4) : std::string(1, '\0');
  if (clear.size() != noise.size() * clear_points)
    throw FileError(file, fmt::format("has {} labels, but its scan has {} points",
                                      clear.size() / noise.size(), clear_points));
  std::string labels;
  for (std::size_t i = 0; i < scan.sources.size(); ++i)
    labels += scan.echoes[i] == Echo::kSurface
                  ? std::string_view(clear).substr(noise.size() * scan.sources[i], noise.size())
                  : noise;
  return labels;
}

Json labelled_objects(const FrameFiles& frame, cv::Size image) {
  if (frame.label_format == LabelFormat::kCityscapes) return instances_in(instance_ids(frame, image));
  Json objects = Json::array();
  if (frame.label_format == LabelFormat::kNone) return objects;
  for (const LabelledBox& object : objects_to_find(frame, image)) objects.push_back(described(object));
  return objects;
}

FrameLabels label_frame(const FrameFiles& frame, const Scene& scene, const Rendering& rendering,
                        const LabelOptions& options) {
  Labelling job{frame, scene, rendering, options};
  // Snow on a road leaves it a road, so it does not count here.
  if (options.min_pixel_visibility)
    job.result.hidden =
        cv::Mat(rendering.transmittance.mul(1 - rendering.flakes)) < *options.min_pixel_visibility;
  if (frame.label_format != LabelFormat::kNone)
    (frame.label_format == LabelFormat::kCityscapes ? label_instances : label_boxes)(job);
  return std::move(job.result);
}

}  // namespace whiteout
