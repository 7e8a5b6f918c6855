#include "labels/label_filter.h"

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "core/names.h"
#include "io/labels/cityscapes_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/labels/point_labels.h"
#include "io/labels/yolo_labels.h"
#include "io/text/text.h"
#include "labels/visibility.h"

namespace whiteout {
namespace {

Json described(const LabelledBox& object) {
  Json json{{"line", object.line}, {"type", to_utf8(object.type)}, {"box", sides_of(object.box)}};
  if (object.depth_m > 0) json["distance"] = rounded(object.depth_m);
  return json;
}

std::vector<LabelledBox> objects_to_find(const LabelSource& source, cv::Size image) {
  std::vector<LabelledBox> objects = source.read_boxes(image);
  std::erase_if(objects, is_dont_care);
  return objects;
}

Json instances_in(const cv::Mat1w& ids) {
  Json objects = Json::array();
  for (const auto& [id, box] : instance_boxes(ids))
    objects.push_back(
        {{"id", id}, {"type", class_of_instance(id)}, {"box", {box.x, box.y, box.br().x, box.br().y}}});
  return objects;
}

struct Labelling {
  const LabelSource& source;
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
};

void label_boxes(Labelling& job) {
  std::vector<LabelledBox> hidden;
  std::set<int> lines;
  for (const LabelledBox& object : objects_to_find(job.source, job.scene.image.size())) {
    if (!job.record(described(object), box_visibility(object, job.scene, job.rendering))) continue;
    hidden.push_back(object);
    lines.insert(object.line);
  }
  if (!job.options.rewrites() || is_table(job.source.format) || job.source.files.empty()) return;
  const fs::path& file = job.source.files.front();
  job.result.files[file] = job.source.format == LabelFormat::kYolo ? without_lines(read_text(file), lines)
                                                                   : with_dont_care(read_text(file), hidden);
}

void label_instances(Labelling& job) {
  const cv::Size size = job.scene.image.size();
  const cv::Mat1w ids = read_instance_ids(job.source.files.front(), size);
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
  for (const fs::path& file : job.source.files) job.result.files[file] = with_unlabelled(file, hidden, mask);
}

}  // namespace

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
  std::vector<std::optional<std::size_t>> sources(scan.sources.size());
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (scan.echoes[i] == Echo::kSurface) sources[i] = scan.sources[i];
  }
  return select_point_labels(file, clear_points, sources);
}

Json labelled_objects(const LabelSource& source, cv::Size image) {
  if (source.format == LabelFormat::kCityscapes)
    return instances_in(read_instance_ids(source.files.front(), image));
  Json objects = Json::array();
  if (source.format == LabelFormat::kNone) return objects;
  for (const LabelledBox& object : objects_to_find(source, image)) objects.push_back(described(object));
  return objects;
}

FrameLabels label_frame(const LabelSource& source, const Scene& scene, const Rendering& rendering,
                        const LabelOptions& options) {
  Labelling job{source, scene, rendering, options};
  // Snow on a road leaves it a road, so it does not count here.
  if (options.min_pixel_visibility)
    job.result.hidden =
        cv::Mat(rendering.transmittance.mul(1 - rendering.flakes)) < *options.min_pixel_visibility;
  if (source.format != LabelFormat::kNone)
    (source.format == LabelFormat::kCityscapes ? label_instances : label_boxes)(job);
  return std::move(job.result);
}

}  // namespace whiteout
