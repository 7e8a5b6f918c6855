#include "labels/label_filter.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "dataset/layouts/layout.h"
#include "io/image/image_file.h"
#include "io/labels/cityscapes_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/labels/yolo_labels.h"
#include "scene/class_ids.h"

namespace whiteout {
namespace {

void hide(const PixelMask& mask, cv::Size image, cv::Mat1b& hidden) {
  if (mask.area.empty()) return;
  if (hidden.empty()) hidden = cv::Mat1b::zeros(image);
  hidden(mask.area) |= mask.pixels;
}

// Air never hides the sky: fog before it is sky too. The labels know best where that is.
cv::Mat1b hidden_pixels(const Scene& scene, const Rendering& rendering, double least,
                        const cv::Mat1b& label_ids) {
  cv::Mat1b hidden = pixel_visibility(scene, rendering) < least;
  if (!label_ids.empty()) return cv::Mat(hidden & (label_ids != class_id::kSky));
  hidden.forEach([&](uchar& is_hidden, const int* at) {
    if (is_hidden != 0 && scene.is_mostly_sky(at[1], at[0])) is_hidden = 0;
  });
  return hidden;
}

// Training ids are added where the dataset has none yet, as loaders want them.
void rewrite_cityscapes(const LabelSource& source, const std::set<int>& instances, const cv::Mat1b& label_ids,
                        FrameLabels& labels) {
  for (const fs::path& file : source.files)
    labels.files[file] = with_unlabelled(file, instances, labels.hidden);
  const std::string name = source.files[0].filename();
  const fs::path file =
      source.files[0].parent_path() / (name.substr(0, name.rfind('_')) + "_labelTrainIds.png");
  if (labels.files.contains(file)) return;
  cv::Mat1b ids = training_ids(label_ids);
  if (!labels.hidden.empty()) ids.setTo(kVoidTrainingId, labels.hidden);
  labels.files[file] = encode_png(ids);
}

}  // namespace

FrameLabels label_frame(const LabelSource& source, const Scene& scene, const Rendering& rendering,
                        const ReturnCounter* lidar, const LabelOptions& options) {
  const cv::Size size = scene.image.size();
  const LabelFormat format = source.name.format;
  const bool rewrites_maps =
      format == LabelFormat::kCityscapes && options.rewrites() && !source.files.empty();
  const cv::Mat1b label_ids = rewrites_maps ? read_label_ids(source.files[0], size) : source.label_ids;
  FrameLabels labels{.judged = {.name = source.name, .image_ids = source.image_ids}};
  if (options.min_pixel_visibility)
    labels.hidden = hidden_pixels(scene, rendering, *options.min_pixel_visibility, label_ids);
  std::set<int> ignored;
  for (LabelledBox& object : source.read_objects(size)) {
    if (is_ignore_region(object)) {
      labels.judged.ignore_regions.push_back(std::move(object));
      continue;
    }
    const Visibility seen = blaming(source.files.empty() ? "labels" : source.files[0],
                                    [&] { return object_visibility(object, scene, rendering); });
    const JudgedObject& judged = labels.judged.objects.emplace_back(
        JudgedObject{.object = object,
                     .seen = seen,
                     .returns = lidar != nullptr ? lidar->count(object) : std::nullopt,
                     .is_hidden = seen.visibility < options.min_visibility.value_or(0) ||
                                  seen.contrast < options.min_contrast.value_or(0)});
    if (judged.is_hidden) hide(object.outline.mask(size), size, labels.hidden);
    if (judged.is_ignored()) ignored.insert(object.line);
  }
  if (rewrites_maps) {
    rewrite_cityscapes(source, ignored, label_ids, labels);
  } else if (options.rewrites() && !is_table(format) && !source.files.empty()) {
    labels.files[source.files[0]] = from_text(source.files[0], [&](const std::string& text) {
      return format == LabelFormat::kYolo ? without_lines(text, ignored) : with_dont_care(text, ignored);
    });
  }
  return labels;
}

JudgedLabels label_scan(const LabelSource& source, const ReturnCounter& lidar) {
  JudgedLabels judged{.name = source.name};
  for (const LabelledBox& object : source.read_objects({}))
    judged.objects.push_back({.object = object, .returns = lidar.count(object)});
  return judged;
}

}  // namespace whiteout
