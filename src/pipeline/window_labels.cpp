#include "pipeline/window_labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "io/labels/cityscapes_labels.h"
#include "pipeline/output/plane_file.h"
#include "pipeline/output/scene_store.h"
#include "scene/window.h"

namespace whiteout {
namespace {

void move_into(cv::Rect window, cv::Size frame, LabelledBox& object) {
  const cv::Point2d origin = window.tl();
  object.box = (object.box & cv::Rect2d(window)) - origin;
  for (std::size_t i = 0; i + 2 < object.keypoints.size(); i += 3) {
    double* const point = &object.keypoints[i];
    const bool is_shown = point[2] > 0 && cv::Rect2d(window).contains(cv::Point2d(point[0], point[1]));
    std::ranges::copy(
        is_shown ? std::array{point[0] - origin.x, point[1] - origin.y, point[2]} : std::array<double, 3>{},
        point);
  }
  if (!object.box.empty() && !object.outline.empty()) {
    const PixelMask whole = object.outline.mask(frame);
    const cv::Rect shared = whole.area & window;
    const cv::Rect own =
        shared.empty() ? cv::Rect() : cv::boundingRect(whole.pixels(shared - whole.area.tl())) + shared.tl();
    if (!own.empty())
      object.outline = Outline({own - window.tl(), whole.pixels(own - whole.area.tl())}, window.size());
    if (shared != whole.area) object.box = own - window.tl();
  }
  if (!object.box.empty()) return;
  object.box = {};
  object.outline = {};
}

// The window of a map of Cityscapes, and the ids, classes and crowds of the whole.
std::pair<cv::Mat, Json> map_and_objects(const fs::path& file, cv::Size frame, cv::Rect window,
                                         const InputOptions& options) {
  const fs::path entry =
      options.scene_cache.empty()
          ? fs::path()
          : entry_path(options, fmt::format("{:016x}-{:d}.labels", hash_file(file), is_instance_map(file)));
  try {
    if (PlaneFile stored(entry); stored.size(0) == frame)
      return {stored.read(0, window), parse_json(stored.head())};
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): it is made again
  }
  const cv::Mat map = read_label_map(file, frame);
  Json objects = Json::array();
  for (const LabelledBox& object : is_instance_map(file) ? instances_in(map) : std::vector<LabelledBox>())
    objects.push_back(Json::array({object.line, object.type, object.is_crowd}));
  if (!entry.empty()) store_entry(entry, PlaneFile::encode(objects.dump(), {&map, 1}));
  return {map(window).clone(), objects};
}

}  // namespace

LabelSource window_labels(const LabelSource& source, cv::Size frame, cv::Rect window,
                          const InputOptions& options) {
  check_window(window, frame);
  LabelSource own{.name = source.name, .classes = source.classes};
  std::vector<LabelledBox> objects;
  if (source.name.format == LabelFormat::kCityscapes) {
    const auto [map, all] = map_and_objects(source.files.at(0), frame, window, options);
    own.label_ids = label_ids_in(map);
    std::vector<LabelledBox> shown = all.empty() ? std::vector<LabelledBox>() : instances_in(map);
    std::ranges::transform(all, std::back_inserter(objects), [&](const Json& row) {
      const auto found = std::ranges::find(shown, row[0].get<int>(), &LabelledBox::line);
      return found != shown.end() ? *found : LabelledBox{.line = row[0], .type = row[1], .is_crowd = row[2]};
    });
  } else {
    objects = source.read_objects(frame);
    for (LabelledBox& object : objects) {
      blaming(source.files.empty() ? "labels" : source.files[0], [&] {
        if (window.size() != frame) move_into(window, frame, object);
        if (window.size() == frame && !object.outline.empty())
          object.outline = Outline(object.outline.mask(frame), frame);
      });
    }
  }
  own.read_objects = [objects = std::move(objects)](cv::Size /*image*/) { return objects; };
  return own;
}

}  // namespace whiteout
