#include "pipeline/output/frame_output.h"

#include <fmt/format.h>

#include <opencv2/core.hpp>

#include "core/names.h"
#include "core/parallel.h"
#include "core/random.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/self_check.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/image_metadata.h"
#include "io/image/jpeg.h"
#include "io/text/text.h"
#include "labels/label_tables.h"
#include "pipeline/options/options.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/preview.h"
#include "pipeline/output/scene_store.h"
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
  const std::string doubts = scene != nullptr ? depth_warning(scene->check) : "";
  row["depth_warning"] = doubts.empty() ? Json() : Json(doubts);
  row["labels_used"] = scene != nullptr && scene->provenance.labels;
  if (scene != nullptr && scene->provenance.semantics) row["semantics_used"] = true;
  row["airlight"] = scene != nullptr ? Json(weather.airlight.value_or(scene->airlight)) : Json();
  return row;
}

void add_labels(FrameLabels labels, const Json& record, FrameOutput& output) {
  output.files.merge(labels.files);
  output.files[visibility_path(output.relative)] = record.dump(1) + '\n';
  output.row["objects"] = labels.objects.size();
  output.row["ignored_objects"] =
      std::ranges::count_if(labels.objects, [](const Json& object) { return object["ignored"] == true; });
}

// Names and neighbouring frames decide the motion too, and no content of the frame's own files tells those.
std::uint64_t hash_of_motion(const FrameFiles& files) try {
  const Motion motion = files.read_rig().motion;
  const Json facts{motion.sequence, motion.time_s, motion.path_m};
  return hash_bytes(facts.dump());
} catch (const FileError&) {
  return 0;
}

std::string digest_of(std::span<const fs::path> files, std::uint64_t digest,
                      std::uint64_t (*of_file)(const fs::path&)) {
  for (const fs::path& file : files)
    digest = hash_of(digest, hash_bytes(file.filename().native()), of_file(file));
  return fmt::format("{:016x}", digest);
}

}  // namespace

Json weather_used(const Weather& weather, const Scene* scene) {
  Json used = Json::object();
  const Settings settings{.weather = weather};
  for (const Option& option : all_options()) {
    if (option.group() == Option::Group::kWeather && option.name != "airlight" && option.name != kMixKey)
      used[std::string(option.name)] = option.get(settings);
  }
  if (scene != nullptr) {
    const Shot shot = make_shot(scene->camera, scene->image.size(), scene->motion, weather);
    used["speed"] = rounded(shot.velocity_m_per_s.norm() * 3.6);
    used["exposure"] = rounded(shot.exposure_s * 1000);
  }
  return used;
}

LayerRequest layers_for(const std::set<Layer>& emit) {
  return {.transmittance = emit.contains(Layer::kTransmittance),
          .flakes = emit.contains(Layer::kFlakes),
          .cover = emit.contains(Layer::kCover)};
}

cv::Mat1f layer_of(Layer layer, const Scene& scene, const Rendering& rendering) {
  return std::array{layer == Layer::kDepth ? scene.true_depth_m() : cv::Mat1f(), rendering.transmittance,
                    rendering.flakes, rendering.cover}
      .at(static_cast<std::size_t>(layer));
}

bool is_ground_unknown(const Scene& scene, const Weather& weather) {
  return weather.paints_ground() && scene.provenance.name() == "ground" && scene.regions.class_ids.empty() &&
         !scene.check.is_overruled;
}

std::vector<std::string> warnings_of(const fs::path& image, const Scene& scene, const Rendering& rendering) {
  std::vector<std::string> warnings;
  if (scene.provenance.approximate) {
    warnings.push_back(fmt::format(
        "depth from '{}' is approximate: its scale comes from a flat road and the camera's height",
        scene.provenance.name()));
  }
  if (const std::string doubts = depth_warning(scene.check); !doubts.empty())
    warnings.push_back(fmt::format("{}: taken on trust, although {}", image.string(), doubts));
  if (rendering.lacks_ground) {
    warnings.push_back(image.string() +
                       ": no ground is found in its depth, so snow and shadows are placed as if the road "
                       "were level and at the camera's height (--camera-height)");
  }
  return warnings;
}

fs::path layer_path(Layer layer, const fs::path& image) {
  return fit_name((kBookkeepingFolder / fs::path(name_of(layer)) / image)
                      .replace_extension(layer == Layer::kDepth ? ".pfm" : ".png"));
}

fs::path visibility_path(const fs::path& image) {
  return fit_name((kBookkeepingFolder / ("visibility" / image)).replace_extension(".json"));
}

fs::path echoes_path(const fs::path& scan) {
  return fit_name(kBookkeepingFolder / ("echoes" / scan).concat(".u8"));
}

fs::path thumbnail_path(const fs::path& image) {
  return fit_name((kBookkeepingFolder / ("thumbnails" / image)).concat(".jpg"));
}

std::vector<fs::path> side_files(const fs::path& image) {
  return {layer_path(Layer::kDepth, image),
          layer_path(Layer::kTransmittance, image),
          layer_path(Layer::kFlakes, image),
          layer_path(Layer::kCover, image),
          visibility_path(image),
          thumbnail_path(image)};
}

EachRecord records_of(const fs::path& root, const std::function<bool(const Json&)>& is_wanted) {
  return [root, is_wanted](const auto& use) {
    Manifest(root).for_each_last_row([&](const Json& row) {
      const fs::path file = root / visibility_path(path_of(row));
      if (!row.contains("objects") || (is_wanted && !is_wanted(row)) || !fs::exists(file)) return;
      try {
        use(path_of(row), read_json(file));
      } catch (const Json::exception& error) {
        throw FileError(file, std::string("is damaged; run `whiteout verify --redo` (") + error.what() + ')');
      }
    });
  };
}

std::string encode_thumbnail(const cv::Mat& image) {
  // A whole factor is several times faster.
  const int factor = std::min(image.cols / 800 + 1, image.rows);
  const cv::Size size = image.size() - cv::Size(image.cols % factor, image.rows % factor);
  return encode_jpeg(at_width(to_bgr8(image)(cv::Rect({}, size)), size.width / factor), 80);
}

std::string hash_of_image(const fs::path& image) { return digest_of({&image, 1}, 0, hash_if_readable); }

FrameContext::FrameContext(FrameFiles files, InputOptions options, bool wants_thumbnails,
                           std::string_view history)
    : files_(std::move(files)),
      options_(std::move(options)),
      wants_thumbnails_(wants_thumbnails),
      history_(hash_of(hash_bytes(history), files_.tables_hash, hash_of_motion(files_))),
      stamp_(stamp_now()) {}

std::string FrameContext::stamp_now() const {
  return digest_of(files_.inputs(), hash_of(history_, files_.label_tables_hash), stamp_of);
}

const std::string& FrameContext::hash() {
  if (hash_.empty()) {
    std::vector<fs::path> others = files_.inputs();
    std::erase(others, files_.image);
    const std::string of_image = hash_of_image(files_.image);
    scene_hash_ = of_image + digest_of(others, history_, hash_if_readable);
    hash_ = fmt::format("{}{:016x}", of_image, hash_of(hash_bytes(scene_hash_), files_.label_tables_hash));
  }
  return hash_;
}

const Scene& FrameContext::scene() {
  hash();  // first, so that a file that changes meanwhile is never taken as used
  if (scene_) return *scene_;
  if (options_.scene_cache.empty()) return scene_.emplace(load_scene(files_, options_));
  const fs::path entry = stored_scene_path(files_, options_, scene_hash_);
  scene_ = read_stored_scene(entry);
  if (scene_) return *scene_;
  const Scene& scene = scene_.emplace(load_scene(files_, options_));
  if (stamp_now() == stamp_) has_cached_scene_ = store_scene(entry, scene);
  return scene;
}

std::string FrameContext::encode(const cv::Mat& pixels, const ImageForm& form, const fs::path& target,
                                 int png_level) {
  if (!colour_profile_) colour_profile_ = colour_profile_of(read_file(files_.image));
  return with_colour_profile(encode_image(pixels, target, png_level, form), *colour_profile_, pixels.cols,
                             pixels.rows, pixels.channels());
}

const LidarScan& FrameContext::clear_scan() {
  hash();
  if (!scan_) scan_ = read_scan(files_);
  return *scan_;
}

FrameOutput FrameContext::make(const Settings& settings, const Renderer& renderer, const fs::path& target,
                               bool more_follow) {
  cache_.is_last_use = !more_follow;
  FrameOutput output = is_scan() ? make_scan(settings) : make_image(settings, renderer, target);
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
  const WeatheredScan scan = weather_scan(clear_scan(), rig, weather, settings.lidar);
  FrameOutput output{.relative = files_.relative, .image = read_file(files_.lidar)};
  if (affects_lidar(weather)) {
    output.image = blaming(files_.lidar, [&] {
      return rewrite_lidar(output.image, suffix_of(files_.lidar), files_.lidar_columns,
                           {scan.points, scan.sources});
    });
  }
  output.files[echoes_path(files_.relative)].assign(reinterpret_cast<const char*>(scan.echoes.data()),
                                                    scan.echoes.size());
  if (std::error_code absent; fs::exists(files_.point_labels, absent))
    output.files[place_in_output(files_, files_.point_labels)] =
        weathered_point_labels(files_.point_labels, clear_scan().size(), scan);
  if (wants_thumbnails_)
    output.files[thumbnail_path(files_.relative)] = encode_thumbnail(birds_eye(scan, rig));
  output.row = row_for(output.relative, output.image.size(), hash_bytes(output.image));
  output.row.update({{"weather", weather_used(weather, nullptr)},
                     {"clear_points", clear_scan().size()},
                     {"points", scan.points.size()},
                     {"fog_points", std::ranges::count(scan.echoes, Echo::kFog)},
                     {"flake_points", std::ranges::count(scan.echoes, Echo::kFlake)}});
  return output;
}

FrameOutput FrameContext::make_image(const Settings& settings, const Renderer& renderer,
                                     const fs::path& target) {
  const Scene* used = nullptr;
  // The fog's optics are worked out once a process, and best while the image is being unpacked.
  if (settings.needs_depth())
    side_by_side({[&] { used = &scene(); }, [&] { fog_extinction_per_m(settings.weather.fog); }});
  const Weather weather = used != nullptr ? draw_weather(settings, used->motion.sequence) : settings.weather;
  if (used != nullptr && is_ground_unknown(*used, weather))
    throw FileError(files_.image, kWhyGroundIsUnknown);
  const bool has_objects = used != nullptr && has_labels();
  LayerRequest layers = layers_for(settings.emit);
  if (has_objects) layers.transmittance = layers.flakes = true;
  if (has_objects && weather.cover.depth_cm > 0) layers.cover = true;
  // Without weather a frame needs no depth, but it must still be a whole image.
  const Raster clear = scene_ ? Raster{scene_->image, scene_->form} : read_photograph(files_.image);
  const Rendering rendering =
      used != nullptr ? renderer.render(*used, weather, layers, cache_) : Rendering{.image = clear.pixels};

  const fs::path& image = files_.relative;
  const bool is_copy = weather.is_clear() && !settings.rendering.has_effects() &&
                       can_be_copied(files_.image, clear.form, target);
  FrameOutput output{
      .relative = image,
      .image = is_copy
                   ? blaming(files_.image, [&] { return without_private_metadata(read_file(files_.image)); })
                   : encode(rendering.image, clear.form, target, settings.png_level)};
  output.row = make_row(output, weather, used);
  if (used != nullptr && !settings.mix.empty())
    output.row[kMixKey] = settings.mix[draw_mix_entry(settings, used->motion.sequence)]["name"];
  if (used != nullptr) output.warnings = warnings_of(files_.image, *used, rendering);
  if (!has_cached_scene_)
    output.warnings.push_back(options_.scene_cache.string() +
                              ": is full or cannot be written, so later runs will work out some depth again");
  for (const Layer layer : settings.emit) {
    const cv::Mat1f values = layer_of(layer, scene(), rendering);
    output.files[layer_path(layer, image)] =
        layer == Layer::kDepth ? encode_pfm(values) : encode_share(values);
  }
  if (wants_thumbnails_) output.files[thumbnail_path(image)] = encode_thumbnail(rendering.image);
  try {
    if (!has_objects) return output;
    FrameLabels labels = label_frame(files_, *used, rendering, settings.labels);
    if (options_.lidar_weather && !files_.lidar.empty() && !labels.objects.empty()) {
      const Rig rig = files_.read_rig();
      count_returns(rig, clear_scan(), weather_scan(clear_scan(), rig, weather, settings.lidar), labels);
    }
    const Json record = visibility_record(files_, used->image.size(), labels.objects);
    add_labels(std::move(labels), record, output);
  } catch (const FileError& error) {
    if (settings.labels.needs_objects()) throw;
    output.warnings.push_back(fmt::format("{}. Its objects get no visibility", error.what()));
  }
  return output;
}

}  // namespace whiteout
