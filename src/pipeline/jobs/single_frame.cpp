#include "pipeline/jobs/single_frame.h"

#include <fmt/format.h>
#include <algorithm>

#include "core/limits.h"
#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "pipeline/jobs/job.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/options/config.h"
#include "pipeline/options/options.h"
#include "pipeline/output/frame_output.h"

namespace whiteout {
namespace {

// A config may hold more, so that one file serves the command and these calls alike.
Settings settings_for(const char* call, const Json& options, std::initializer_list<Option::Group> groups,
                      std::initializer_list<std::string_view> others, const Repeat& repeat = {}) {
  for (const auto& [name, value] : options.items()) {
    if (name == kConfigKey) continue;
    const Option& option = find_option(name);
    if (std::ranges::count(groups, option.group) == 0 && option.name != "threads" &&
        std::ranges::count(others, option.name) == 0)
      throw UsageError(fmt::format("'{}' has no bearing on {}", name, call));
  }
  Settings settings = settings_of(options, repeat);
  settings.check();
  return settings;
}

FrameFiles name_parts(const FrameArrays& arrays, const InputOptions& options) {
  const auto name = [](bool is_absent, const char* part) { return is_absent ? fs::path() : part; };
  const Motion motion{
      .sequence = plain_sequence(arrays.name), .time_s = arrays.time_s, .unposed_travel_s = arrays.time_s};
  return {.image = "image",
          .partner = name(arrays.right.empty(), "right"),
          .lidar = name(arrays.lidar.empty(), "lidar"),
          .depth_map = name(arrays.depth.empty(), "depth"),
          .depth_format = options.depth_format,
          .class_ids = name(arrays.class_ids.empty(), "labels"),
          .depth_prior = name(arrays.depth_prior.empty(), "depth_prior"),
          .semantics = name(arrays.semantics.empty(), "semantics"),
          .semantic_ids = arrays.semantics.empty()
                              ? nullptr
                              : std::make_shared<SemanticIds>(options.semantic_ids, fs::path()),
          .read_rig = [motion, to_camera = arrays.camera_from_lidar] {
            return Rig{.camera_from_lidar = to_camera, .motion = motion};
          }};
}

WeatheredScan scan_in_weather(const LidarScan& clear, const Rig& rig, const Json& options) {
  const Settings settings =
      settings_for("a scan's weather", options, {Option::Group::kWeather, Option::Group::kLidar}, {});
  WeatheredScan scan;
  with_threads(settings.threads, [&] {
    scan = weather_scan(clear, rig, draw_weather(settings, rig.motion.sequence), settings.lidar);
  });
  return scan;
}

}  // namespace

Scene scene_of(const FrameArrays& arrays, const Json& options) {
  Settings settings = settings_for("making a scene", options, {Option::Group::kInput}, {});
  // Whoever hands over labels means them to be used.
  if (!options.contains("use-labels")) settings.input.use_labels = true;
  require_range("time", arrays.time_s, 0, 1e6, "s");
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
  } catch (const FileError& no_file) {
    throw UsageError(no_file.what());
  }
  return scene;
}

OpenDataset::OpenDataset(const fs::path& input, const Json& options)
    : settings_(settings_for("opening a dataset", options, {Option::Group::kInput},
                             {"cameras", "sweeps", "split", "limit", "shard", "scene-cache"}, {input})),
      dataset_(input, settings_.input) {
  JobLog log;
  images_ = take_shard(select_images(dataset_, settings_.selection, log), settings_.selection.shard);
  warnings_ = log.entries().warnings;
}

Scene OpenDataset::scene(const std::string& image) const {
  Scene scene;
  with_threads(settings_.threads, [&] {
    scene = settings_.input.scene_cache.empty()
                ? load_scene(dataset_.files(image), settings_.input)
                : FrameContext(dataset_.files(image), settings_.input).scene();
  });
  return scene;
}

WeatheredScan OpenDataset::scan(const std::string& image, const Json& options) const {
  FrameFiles files = dataset_.files(image);
  if (files.lidar.empty()) throw UsageError(image + ": has no lidar scan");
  // With the scan's own pose and time, where the dataset has those.
  const std::string own = files.lidar.lexically_relative(dataset_.root());
  if (std::ranges::binary_search(dataset_.scans(), own)) files = dataset_.files(own);
  return scan_in_weather(read_scan(files), files.read_rig(), options);
}

WeatheredScan weather_scan(const FrameArrays& arrays, const Json& options) {
  return scan_in_weather(arrays.lidar, name_parts(arrays, {}).read_rig(), options);
}

FrameFiles OpenDataset::labelled_files(const std::string& image) const {
  FrameFiles files = dataset_.files(image);
  dataset_.labels().add_labels(files);
  files.relative = files.image.relative_path();  // nothing is written, so labels may lie anywhere
  return files;
}

FrameFiles frame_with_boxes(const std::vector<std::array<double, 4>>& corners) {
  std::vector<KittiObject> objects;
  for (const auto& [left, top, right, bottom] : corners) {
    if (!(left <= right && top <= bottom && std::isfinite(right - left + bottom - top)))
      throw UsageError("boxes: give left, top, right and bottom, in pixels");
    objects.push_back({.box = {left, top, right - left, bottom - top}, .depth_m = -1000});
  }
  return {.label_format = LabelFormat::kCoco,
          .read_objects = [objects](cv::Size /*image*/) { return objects; }};
}

SingleRendering render_scene(const Scene& scene, const Json& options, const FrameFiles* labelled) {
  JobLog log;
  const auto groups = {Option::Group::kWeather, Option::Group::kRenderer};
  const Settings settings =
      labelled == nullptr ? settings_for("rendering a scene", options, groups, {"emit"}, repeat_on({}, log))
                          : settings_for("rendering a scene", options, groups,
                                         {"emit", "min-visibility", "min-contrast", "min-pixel-visibility"},
                                         repeat_on({}, log));
  const bool is_drawn = !settings.ranges.empty() || !settings.mix.empty();
  if (is_drawn && !options.contains("seed") && settings.weather.seed == 0 &&
      scene.motion.sequence == plain_sequence(FrameArrays{}.name))
    log.warning(
        "a range or mix with no `seed` or `name` gives every image the same draw; pass a seed for each "
        "image, such as whiteout.seed_for(epoch, index)");
  const Weather weather = draw_weather(settings, scene.motion.sequence);
  Rendering rendering;
  with_threads(settings.threads, [&] {
    rendering =
        make_renderer(settings.rendering)
            ->render(scene, weather,
                     labelled != nullptr ? LayerRequest{true, true, true} : layers_for(settings.emit));
  });
  SingleRendering result{.image = rendering.image,
                         .weather = weather_used(weather, &scene),
                         .warnings = warnings_of("image", scene, rendering)};
  std::ranges::copy(log.entries().warnings, std::back_inserter(result.warnings));
  if (labelled != nullptr) result.labels = label_frame(*labelled, scene, rendering, settings.labels);
  result.weather["airlight"] = weather.airlight.value_or(scene.airlight);
  for (const Layer layer : settings.emit)
    result.layers.emplace_back(layer, layer_of(layer, scene, rendering));
  return result;
}

}  // namespace whiteout
