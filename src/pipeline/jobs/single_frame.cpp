#include "pipeline/jobs/single_frame.h"

#include <fmt/format.h>
#include <algorithm>

#include "core/limits.h"
#include "core/parallel.h"
#include "core/random.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/self_check.h"
#include "io/labels/cityscapes_labels.h"
#include "pipeline/augment_frame.h"
#include "pipeline/jobs/job.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/options/config.h"
#include "pipeline/options/options.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/scene_store.h"
#include "pipeline/scan_spray.h"
#include "pipeline/window_labels.h"

namespace whiteout {
namespace {

// The options of a call, laid over its config. That may hold more, so that one file serves the command and
// these calls alike.
Json values_for(const char* call, const Json& options, std::initializer_list<Option::Group> groups,
                std::initializer_list<std::string_view> others, const Repeat& repeat = {}) {
  const auto has_bearing = [&](const Option& option) {
    return std::ranges::count(groups, option.group()) > 0 || option.name == "threads" ||
           std::ranges::count(others, option.name) > 0;
  };
  for (const auto& [name, value] : options.items()) {
    if (name != kConfigKey && !has_bearing(find_option(name)))
      throw UsageError(fmt::format("'{}' has no bearing on {}", name, call));
  }
  Json values = with_config(options, repeat);
  require_one_weather(options, values);
  for (const Option& option : all_options()) {
    if (!has_bearing(option)) values.erase(std::string(option.name));
  }
  return values;
}

Settings checked_settings(const Json& values) {
  Settings settings = settings_of(values);
  settings.check();
  return settings;
}

// A scan names its images too, so that they meet the flakes that it meets alone.
std::uint64_t sequence_of(const FrameArrays& arrays) {
  if (arrays.name) return plain_sequence(*arrays.name);
  const cv::Mat content = arrays.lidar.empty() ? arrays.image : cv::Mat(arrays.lidar);
  return hash_bytes({content.ptr<char>(), content.total() * content.elemSize()});
}

FrameFiles name_parts(const FrameArrays& arrays, const InputOptions& options) {
  const auto name = [](bool is_absent, const char* part) { return is_absent ? fs::path() : part; };
  require_range("time", arrays.time_s, 0, 1e6, "s");
  const Motion motion{
      .sequence = sequence_of(arrays), .time_s = arrays.time_s, .unposed_travel_s = arrays.time_s};
  return {.image = "image",
          .partner = name(arrays.right.empty(), "right"),
          .scan = {.file = name(arrays.lidar.empty(), "lidar")},
          .depth_map = name(arrays.depth.empty(), "depth"),
          .depth_format = options.depth_format,
          .class_ids = name(arrays.class_ids.empty(), "labels"),
          .depth_prior = name(arrays.depth_prior.empty(), "depth_prior"),
          .semantics = name(arrays.semantics.empty(), "semantics"),
          .semantic_ids = arrays.semantics.empty()
                              ? nullptr
                              : std::make_shared<SemanticIds>(options.semantic_ids, fs::path()),
          .vehicles = arrays.vehicles.empty() ? std::nullopt
                                              : std::optional(labels_of_boxes(arrays.vehicles, "vehicle")),
          .read_rig = [motion, to_camera = arrays.camera_from_lidar] {
            return Rig{.camera_from_lidar = to_camera, .motion = motion};
          }};
}

SingleScan scan_in_weather(const LidarScan& clear, const Rig& rig, const Json& options,
                           std::uint64_t default_seed, std::span<const FrameFiles> views = {},
                           const InputOptions& input = {}) {
  Json values = values_for("a scan's weather", options, {Option::Group::kWeather, Option::Group::kLidar}, {});
  values["lidar-weather"] = true;
  values.emplace("seed", default_seed);
  const Settings settings = checked_settings(values);
  const Weather weather = draw_weather(settings, rig.motion.sequence);
  SingleScan result{.weather = weather_used(weather, nullptr)};
  with_threads(settings.threads, [&] {
    result.scan = weather_scan(clear, rig, weather, settings.lidar, spray_in_views(views, input, weather));
  });
  return result;
}

}  // namespace

Scene scene_of(const FrameArrays& arrays, const Json& options) {
  Json values = values_for("making a scene", options, {Option::Group::kInput}, {});
  for (const char* name : {"drive", "fps"}) {
    if (options.contains(name))
      throw UsageError(fmt::format("'{}' has no bearing on arrays; give a name and a time", name));
  }
  if (!arrays.semantics.empty()) values.emplace("semantics", Json());  // named, for what needs it
  Settings settings = checked_settings(values);
  // Whoever hands over labels means them to be used.
  if (!options.contains("use-labels")) settings.input.use_labels = true;
  const FrameSources sources{
      .image = [&] { return Raster{arrays.image}; },
      .partner = [&] { return arrays.right; },
      .class_ids = [&] { return arrays.class_ids; },
      .map =
          [&] {
            return blaming("depth", [&] { return depth_map_of(arrays.depth, settings.input.depth_format); });
          },
      .lidar = [&] { return arrays.lidar; },
      .depth_prior = [&] { return arrays.depth_prior; },
      .semantics = [&] { return arrays.semantics; }};
  Scene scene;
  try {
    blaming("image", [&] { check_image_size(arrays.image.cols, arrays.image.rows); });
    with_threads(settings.threads, [&] {
      scene = reconstruct(assemble_frame(name_parts(arrays, settings.input), sources, settings.input));
    });
    require_plausible("image", settings.input.trust_depth, scene.check);
  } catch (const FileError& no_file) {
    throw UsageError(no_file.what());
  }
  return scene;
}

OpenDataset::OpenDataset(const fs::path& input, const Json& options)
    : settings_(checked_settings(
          values_for("opening a dataset", options, {Option::Group::kInput},
                     {"cameras", "sweeps", "split", "limit", "shard", "scene-cache", "label-set"}, {input}))),
      dataset_(input, settings_.input) {
  JobLog log;
  images_ = take_shard(select_images(dataset_, settings_.selection, log), settings_.selection.shard);
  warnings_ = log.entries().notes;
}

fs::path OpenDataset::cache_entry(FrameContext& frame) const {
  if (const std::scoped_lock lock(mutex_); entries_.contains(frame.stamp()))
    return entries_.at(frame.stamp());
  fs::path entry = frame.cache_entry();
  const std::scoped_lock lock(mutex_);
  return entries_[frame.stamp()] = std::move(entry);
}

cv::Size OpenDataset::size(const std::string& image) const {
  if (!settings_.input.scene_cache.empty()) {
    FrameContext frame(dataset_.files(image), settings_.input);
    if (const std::optional<cv::Size> stored = read_stored_size(cache_entry(frame))) return *stored;
  }
  return this->image(image).size();
}

Scene OpenDataset::scene(const std::string& image, std::optional<cv::Rect> window) const {
  Scene scene;
  with_threads(settings_.threads, [&] {
    if (settings_.input.scene_cache.empty()) {
      scene = load_scene(dataset_.files(image), settings_.input);
      return;
    }
    FrameContext frame(dataset_.files(image), settings_.input);
    const std::optional<Scene> stored = read_stored_scene(cache_entry(frame), window);
    scene = stored ? *stored : frame.scene();
  });
  return scene;
}

Tally OpenDataset::fill_cache(JobObserver& observer) const {
  if (settings_.input.scene_cache.empty()) throw UsageError("name the cache's folder with --scene-cache");
  Tally tally{.total = images_.size()};
  std::mutex heard;
  const auto fill = [&](const std::string& image) {
    FrameContext frame(dataset_.files(image), settings_.input);
    const bool was_there = read_stored_size(frame.cache_entry()).has_value();
    const cv::Size size = frame.scene().image.size();
    if (!frame.has_cached_scene())
      throw FileError(settings_.input.scene_cache, "is full or cannot be written");
    for (const LabelSource& source : dataset_.files(image).labels) {
      if (source.name.format == LabelFormat::kCityscapes)
        window_labels(source, size, {0, 0, 1, 1}, settings_.input);
    }
    return was_there;
  };
  with_threads(settings_.threads, [&] {
    parallel_stream([&](std::size_t next) { return next < images_.size() && !observer.wants_stop(); },
                    [&](std::size_t number) {
                      try {
                        const bool was_there = fill(images_[number]);
                        const std::scoped_lock lock(heard);
                        ++(was_there ? tally.kept : tally.written);
                        observer.progress(tally);
                      } catch (const FileError& error) {
                        const std::scoped_lock lock(heard);
                        ++tally.failed;
                        observer.failure(error.what());
                      }
                    });
  });
  return tally;
}

SingleScan OpenDataset::scan(const std::string& image, const Json& options) const {
  FrameFiles files = dataset_.files(image);
  if (files.scan.file.empty()) throw UsageError(image + ": has no lidar scan");
  const std::array views{files};
  // With the scan's own pose and time, where the dataset has those.
  const std::string own = files.scan.file.lexically_relative(dataset_.root());
  if (std::ranges::binary_search(dataset_.scans(), own)) files = dataset_.files(own);
  return scan_in_weather(read_scan(files), files.read_rig(), options, 0, views, settings_.input);
}

SingleScan weather_scan(const FrameArrays& arrays, const Json& options, std::uint64_t default_seed) {
  return scan_in_weather(arrays.lidar, name_parts(arrays, {}).read_rig(), options, default_seed);
}

LabelSource OpenDataset::labels(const std::string& image) const {
  FrameFiles files = dataset_.files(image);
  dataset_.add_found_labels(files);
  const LabelSource* const chosen = choose_label_set(files.labels, settings_.labels.set, true);
  if (chosen != nullptr) return *chosen;
  if (const std::vector<std::string>& faults = dataset_.labels().coco().faults(); !faults.empty())
    throw FileError(files.image, "its labels may need " + faults[0]);
  return labels_of_boxes({});
}

FrameTruth read_truth(const LabelSource& source, cv::Size image) {
  FrameTruth truth{.objects = source.read_objects(image)};
  std::vector<std::pair<int, PixelMask>> masks;
  for (int place = 0; const LabelledBox& object : truth.objects) {
    if (is_ignore_region(object)) continue;
    ++place;
    if (!object.outline.empty()) masks.emplace_back(place, object.outline.mask(image));
  }
  // Where outlines overlap, the smaller object is mostly in front.
  std::ranges::stable_sort(masks, std::greater(), [](const auto& entry) { return entry.second.area.area(); });
  if (!masks.empty() || source.name.format == LabelFormat::kCityscapes)
    truth.instances = cv::Mat1i::zeros(image);
  for (const auto& [place, mask] : masks) {
    if (!mask.area.empty()) truth.instances(mask.area).setTo(place, mask.pixels);
  }
  if (source.name.format != LabelFormat::kCityscapes) return truth;
  truth.label_ids = source.label_ids.clone();
  truth.training_ids = training_ids(truth.label_ids);
  return truth;
}

LabelSource labels_of_boxes(const std::vector<std::array<double, 4>>& corners, const std::string& type) {
  std::vector<LabelledBox> objects;
  for (const auto& [left, top, right, bottom] : corners) {
    if (!(left <= right && top <= bottom && std::isfinite(right - left + bottom - top)))
      throw UsageError("boxes: give left, top, right and bottom, in pixels");
    objects.push_back({.type = type, .box = {left, top, right - left, bottom - top}});
  }
  return {.read_objects = [objects](cv::Size /*image*/) { return objects; }};
}

SingleRendering render_scene(const Scene& scene, const Json& options, const LabelSource* labels,
                             std::uint64_t default_seed, std::optional<cv::Rect> window,
                             std::optional<cv::Size> size) {
  JobLog log;
  const auto groups = {Option::Group::kWeather, Option::Group::kRenderer};
  Json values = labels == nullptr
                    ? values_for("rendering a scene", options, groups, {"emit"}, repeat_on({}, log))
                    : values_for("rendering a scene", options, groups,
                                 {"emit", "min-visibility", "min-contrast", "min-pixel-visibility"},
                                 repeat_on({}, log));
  values.emplace("seed", default_seed);
  const Settings settings = checked_settings(values);
  AugmentedFrame frame;
  try {
    with_threads(settings.threads, [&] {
      SceneCache none{.is_last_use = true};
      frame = augment_frame(scene,
                            {.name = "image",
                             .labels = {labels, labels != nullptr ? 1U : 0U},
                             .needs_labels = true,
                             .window = window,
                             .size = size},
                            settings, *make_renderer(settings.rendering), none);
    });
  } catch (const DataError& no_file) {
    throw UsageError(no_file.what());
  }
  SingleRendering result{.image = in_stored_range(frame.image, scene.form),
                         .layers = std::move(frame.layers),
                         .weather = weather_used(frame.weather, &scene),
                         .mix_entry = frame.mix_entry,
                         .warnings = std::move(frame.warnings),
                         .labels = frame.labels.empty() ? FrameLabels() : std::move(frame.labels[0])};
  std::ranges::copy(log.entries().warnings, std::back_inserter(result.warnings));
  result.weather["airlight"] = frame.weather.airlight.value_or(scene.airlight);
  return result;
}

}  // namespace whiteout
