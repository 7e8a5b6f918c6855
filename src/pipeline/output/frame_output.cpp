#include "pipeline/output/frame_output.h"

#include <fmt/format.h>

#include <opencv2/core.hpp>

#include "core/parallel.h"
#include "core/random.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/self_check.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/image_metadata.h"
#include "io/text/text.h"
#include "io/video/video_reader.h"
#include "pipeline/options/options.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/preview.h"
#include "pipeline/output/scene_store.h"
#include "pipeline/output/side_files.h"
#include "pipeline/scan_spray.h"
#include "surfaces/vehicles/traffic.h"
#include "weather/weather.h"

namespace whiteout {
namespace {

std::string encode_share(const cv::Mat1f& share) {
  cv::Mat levels;
  share.convertTo(levels, CV_16U, 65535);
  return encode_png(levels);
}

// Encoding a JPEG again would change it. The lossless formats that are written upright, or have metadata
// anywhere, go the same way as in any weather.
bool can_be_copied(const fs::path& image, const ImageForm& form, const fs::path& target) {
  const std::string suffix = suffix_of(image);
  return suffix == suffix_of(target) && (suffix.starts_with(".jp") || suffix == ".png" || suffix == ".bmp" ||
                                         (suffix == ".webp" && form.orientation == kUpright));
}

Json make_row(const FrameOutput& output, const Weather& weather, const Scene* scene) {
  Json row = row_for(output.relative, output.image.size(), hash_bytes(output.image));
  row["weather"] = weather_used(weather, scene);
  row["depth_source"] = scene != nullptr ? Json(scene->provenance.name()) : Json();
  row["measured_share"] = scene != nullptr ? Json(rounded(scene->provenance.measured_share)) : Json();
  row["approximate"] = scene != nullptr && scene->provenance.approximate;
  row["depth_agreement"] =
      scene != nullptr && scene->check.agreement ? Json(rounded(*scene->check.agreement)) : Json();
  row["doubt"] = scene != nullptr ? Json(rounded(scene->doubt())) : Json();
  const std::string doubts = scene != nullptr ? depth_warning(scene->check) : "";
  row["depth_warning"] = doubts.empty() ? Json() : Json(doubts);
  if (scene != nullptr) row["drive"] = fmt::format("{:016x}", scene->motion.sequence);
  row["labels_used"] = scene != nullptr && scene->provenance.labels;
  if (scene != nullptr && scene->provenance.semantics) row["semantics_used"] = true;
  row["airlight"] = scene != nullptr ? Json(weather.airlight.value_or(scene->airlight)) : Json();
  return row;
}

fs::path path_from_root(const FrameFiles& frame, const fs::path& source) {
  return (frame.relative / source.lexically_relative(frame.image)).lexically_normal();
}

// Throws FileError if `source` lies outside the input.
fs::path place_in_output(const FrameFiles& frame, const fs::path& source) {
  fs::path relative = path_from_root(frame, source);
  if (*relative.begin() == "..")
    throw FileError(source, "must be rewritten, but lies outside the input; name the dataset's root");
  return relative;
}

// Names and neighbouring frames decide the motion too, and no content of the frame's own files tells those.
std::uint64_t hash_of_motion(const FrameFiles& files) try {
  const Motion motion = files.read_rig().motion;
  const Json facts{motion.sequence, motion.time_s, motion.path_m};
  return hash_bytes(facts.dump());
} catch (const FileError&) {
  return 0;
}

std::uint64_t hash_of_video(const FrameFiles& files) { return files.video ? files.video->hash() : 0; }

std::string digest_of(std::span<const fs::path> files, std::uint64_t digest,
                      std::uint64_t (*of_file)(const fs::path&)) {
  for (const fs::path& file : files)
    digest = hash_of(digest, hash_bytes(file.filename().native()), of_file(file));
  return fmt::format("{:016x}", digest);
}

}  // namespace

std::string hash_of_image(const FrameFiles& files) {
  return digest_of({&files.image, 1}, hash_of_video(files), hash_if_readable);
}

FrameContext::FrameContext(FrameFiles files, InputOptions options, bool wants_thumbnails,
                           std::string_view history)
    : files_(std::move(files)),
      options_(std::move(options)),
      wants_thumbnails_(wants_thumbnails),
      history_(hash_of(hash_bytes(history), files_.tables_hash + files_.vehicle_tables_hash(),
                       hash_of_motion(files_))),
      stamp_(stamp_now()) {}

std::string FrameContext::stamp_now() const {
  return digest_of(files_.inputs(), hash_of(history_, files_.label_tables_hash()) + hash_of_video(files_),
                   stamp_of);
}

const std::string& FrameContext::hash() {
  if (hash_.empty()) {
    std::vector<fs::path> others = files_.inputs();
    std::erase(others, files_.image);
    const std::string of_image = hash_of_image(files_);
    scene_hash_ = of_image + digest_of(others, history_, hash_if_readable);
    hash_ = fmt::format("{}{:016x}", of_image, hash_of(hash_bytes(scene_hash_), files_.label_tables_hash()));
  }
  return hash_;
}

fs::path FrameContext::cache_entry() {
  hash();
  return stored_scene_path(files_, options_, scene_hash_);
}

const Scene& FrameContext::scene() {
  hash();  // first, so that a file that changes meanwhile is never taken as used
  if (scene_) return *scene_;
  if (options_.scene_cache.empty()) return scene_.emplace(load_scene(files_, options_));
  const fs::path entry = cache_entry();
  scene_ = read_stored_scene(entry);
  if (scene_) return *scene_;
  const Scene& scene = scene_.emplace(load_scene(files_, options_));
  if (stamp_now() == stamp_) has_cached_scene_ = store_scene(entry, scene);
  return scene;
}

std::string FrameContext::encode(const cv::Mat& pixels, const ImageForm& form, const fs::path& target,
                                 int png_level) {
  if (!colour_profile_) colour_profile_ = files_.video ? "" : colour_profile_of(read_file(files_.image));
  return with_colour_profile(encode_image(pixels, target, png_level, form), *colour_profile_, pixels.cols,
                             pixels.rows, pixels.channels());
}

const LidarScan& FrameContext::clear_scan() {
  hash();
  if (!scan_) scan_ = read_scan(files_);
  return *scan_;
}

WeatheredScan FrameContext::scan_in(const Rig& rig, const Weather& weather, const LidarOptions& options) {
  const std::vector<SprayPuff> spray = is_scan() || weather.vehicles.spray == 0
                                           ? spray_in_views(files_.views, options_, weather)
                                           : spray_in_world(scene(), weather);
  return blaming(files_.scan.file, [&] { return weather_scan(clear_scan(), rig, weather, options, spray); });
}

FrameOutput FrameContext::make(const Settings& settings, const Renderer& renderer, const fs::path& target,
                               bool more_follow) {
  cache_.is_last_use = !more_follow;
  FrameOutput output = is_scan()                ? make_scan(settings)
                       : settings.needs_depth() ? make_image(settings, renderer, target)
                                                : make_clear_image(settings, target);
  output.row["input_stamp"] = stamp_;
  output.row["input_hash"] = hash();
  output.row["file_details"] = Json::array();
  for (const auto& [file, bytes] : output.files)
    output.row["file_details"].push_back(row_for(file, bytes.size(), hash_bytes(bytes)));
  return output;
}

FrameOutput FrameContext::make_scan(const Settings& settings) {
  const Rig rig = files_.read_rig();
  const Weather weather = draw_weather(settings, rig.motion.sequence);
  const WeatheredScan scan = scan_in(rig, weather, settings.lidar);
  FrameOutput output{.relative = files_.relative, .image = read_file(files_.scan.file)};
  if (affects_lidar(weather)) {
    output.image = blaming(files_.scan.file, [&] {
      return rewrite_lidar(output.image, suffix_of(files_.scan.file), files_.scan.columns,
                           {scan.points, scan.sources});
    });
  }
  output.files[echoes_path(files_.relative)].assign(reinterpret_cast<const char*>(scan.echoes.data()),
                                                    scan.echoes.size());
  if (std::error_code absent; fs::exists(files_.scan.point_labels, absent))
    output.files[place_in_output(files_, files_.scan.point_labels)] =
        weathered_point_labels(files_.scan.point_labels, clear_scan().size(), scan);
  if (wants_thumbnails_)
    output.files[thumbnail_path(files_.relative)] = encode_thumbnail(birds_eye(scan, rig));
  output.row = row_for(output.relative, output.image.size(), hash_bytes(output.image));
  output.row.update({{"weather", weather_used(weather, nullptr)},
                     {"clear_points", clear_scan().size()},
                     {"points", scan.points.size()},
                     {"fog_points", std::ranges::count(scan.echoes, Echo::kFog)},
                     {"flake_points", std::ranges::count(scan.echoes, Echo::kFlake)}});
  if (files_.labels.empty()) return output;
  const ReturnCounter counter(rig, clear_scan(), &scan);
  LabelRecord record;
  for (const LabelSource& source : files_.labels) record.sets.push_back(label_scan(source, counter));
  add_record(std::move(record), output);
  return output;
}

FrameOutput FrameContext::output_of(const cv::Mat& pixels, const ImageForm& form, const Weather& weather,
                                    const Settings& settings, const fs::path& target) {
  const bool is_copy = weather.is_clear() && !settings.rendering.has_effects() && !files_.video &&
                       can_be_copied(files_.image, form, target);
  FrameOutput output{
      .relative = files_.relative,
      .image = is_copy
                   ? blaming(files_.image, [&] { return without_private_metadata(read_file(files_.image)); })
                   : encode(pixels, form, target, settings.png_level)};
  if (wants_thumbnails_) output.files[thumbnail_path(files_.relative)] = encode_thumbnail(pixels);
  return output;
}

// Without weather a frame needs no depth, but it must still be a whole image.
FrameOutput FrameContext::make_clear_image(const Settings& settings, const fs::path& target) {
  const Raster clear = scene_ ? Raster{scene_->image, scene_->form} : files_.read_image();
  FrameOutput output = output_of(clear.pixels, clear.form, settings.weather, settings, target);
  output.row = make_row(output, settings.weather, nullptr);
  return output;
}

FrameOutput FrameContext::make_image(const Settings& settings, const Renderer& renderer,
                                     const fs::path& target) {
  // The fog's optics are worked out once a process, and best while the image is being unpacked.
  side_by_side({[&] { scene(); }, [&] { fog_extinction_per_m(settings.weather.fog); }});
  const Scene& used = scene();
  const FrameRequest request{.name = files_.image,
                             .labels = files_.labels,
                             .needs_labels = settings.labels.needs_objects(),
                             .count_returns = return_counter(settings)};
  AugmentedFrame frame =
      blaming(files_.image, [&] { return augment_frame(used, request, settings, renderer, cache_); });

  FrameOutput output = output_of(frame.image, used.form, frame.weather, settings, target);
  output.row = make_row(output, frame.weather, &used);
  if (!frame.mix_entry.is_null()) output.row[kMixKey] = frame.mix_entry;
  output.warnings = std::move(frame.warnings);
  if (!has_cached_scene_)
    output.warnings.push_back(options_.scene_cache.string() +
                              ": is full or cannot be written, so later runs will work out some depth again");
  for (const auto& [layer, values] : frame.layers)
    output.files[layer_path(layer, files_.relative)] =
        layer == Layer::kDepth ? encode_pfm(values) : encode_share(values);
  add_labels(std::move(frame.labels), output);
  return output;
}

// A rig's scan serves many cameras, and has a record of its own.
std::function<ReturnCounter(const Weather&)> FrameContext::return_counter(const Settings& settings) {
  const bool is_held = options_.lidar_weather || (settings.clear_scans && settings.labels.rewrites());
  if (!is_held || files_.is_in_rig || files_.scan.file.empty() || !files_.read_rig().camera_from_lidar)
    return {};
  return [this, &settings](const Weather& weather) {
    const Rig rig = files_.read_rig();
    if (!options_.lidar_weather) return ReturnCounter(rig, clear_scan(), nullptr);
    const WeatheredScan scan = scan_in(rig, weather, settings.lidar);
    return ReturnCounter(rig, clear_scan(), &scan);
  };
}

void FrameContext::add_labels(std::vector<FrameLabels> sets, FrameOutput& output) {
  if (sets.empty()) return;
  LabelRecord record{scene().image.size()};
  for (FrameLabels& set : sets) {
    for (auto& [source, bytes] : set.files) {
      const fs::path place = place_in_output(files_, source);
      output.files[place] = std::move(bytes);
      if (fs::exists(source)) output.files[kTruthFolder / place] = read_file(source);
    }
    record.sets.push_back(std::move(set.judged));
  }
  output.row["ignored_objects"] = std::ranges::count_if(record.sets[0].objects, &JudgedObject::is_ignored);
  add_record(std::move(record), output);
}

void FrameContext::add_record(LabelRecord record, FrameOutput& output) const {
  for (JudgedLabels& set : record.sets) {
    for (const LabelSource& source : files_.labels) {
      if (is_table(source.name.format) && source.name.text() == set.name.text())
        set.table = path_from_root(files_, source.files[0]);
    }
  }
  output.files[visibility_path(output.relative)] = record.to_json().dump(1) + '\n';
  output.row["objects"] = record.sets[0].objects.size();
}

}  // namespace whiteout
