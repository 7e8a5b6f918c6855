#include "pipeline/options/options.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "pipeline/options/config.h"
#include "pipeline/options/option_values.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

using Group = Option::Group;

// `path` leads from Settings to the field, member by member.
template <typename... Members>
Option make_option(std::string_view name, std::string_view value_name, Group group, std::string_view help,
                   Members... path) {
  using Field = std::remove_cvref_t<decltype((std::declval<Settings>().*....*path))>;
  std::vector<std::string> choices;
  if constexpr (std::is_enum_v<Field>) std::ranges::copy(names_of(Field{}), std::back_inserter(choices));
  return {name,
          value_name,
          group,
          group != Group::kOutput,
          std::is_same_v<Field, double> || std::is_same_v<Field, std::optional<double>>,
          help,
          [=](Settings& settings, const Json& value) { option_values::read(value, (settings.*....*path)); },
          [=](const Settings& settings) { return option_values::write((settings.*....*path)); },
          choices};
}

template <typename... Members>
Option weather(std::string_view name, std::string_view value_name, std::string_view help, Members... path) {
  return make_option(name, value_name, Group::kWeather, help, &Settings::weather, path...);
}

template <typename Member>
Option input(std::string_view name, std::string_view value_name, std::string_view help, Member member) {
  return make_option(name, value_name, Group::kInput, help, &Settings::input, member);
}

template <typename Member>
Option output(std::string_view name, std::string_view value_name, std::string_view help, Member member) {
  return make_option(name, value_name, Group::kOutput, help, member);
}

template <typename Member>
Option renderer(std::string_view name, std::string_view value_name, std::string_view help, Member member) {
  return make_option(name, value_name, Group::kRenderer, help, &Settings::rendering, member);
}

template <typename Member>
Option lidar(std::string_view name, std::string_view value_name, std::string_view help, Member member) {
  return make_option(name, value_name, Group::kLidar, help, &Settings::lidar, member);
}

Option changing_pixels(bool changes, Option option) {
  option.changes_pixels = changes;
  return option;
}

Option needing(std::vector<std::string_view> prerequisites, Option option) {
  option.prerequisites = std::move(prerequisites);
  return option;
}

Option threshold(std::string_view name, std::string_view help, std::optional<double> LabelOptions::*member) {
  return changing_pixels(true, make_option(name, "SHARE", Group::kOutput, help, &Settings::labels, member));
}

void set_mix(Settings& settings, const Json& value) {
  const Json given = value.is_string() ? Json::parse(value.get<std::string>(), nullptr, false)
                     : value.is_null() ? Json::array()
                                       : value;
  if (!given.is_array() || !std::ranges::all_of(given, &Json::is_object))
    throw DataError("a list of tables, each with a weight and weather options");
  settings.mix = Json::array();
  double sum = 0;
  for (Json entry : given) {
    const Json weight = entry.value("weight", Json(1));
    if (!weight.is_number() || !(weight >= 0 && weight < 1e12))
      throw UsageError(fmt::format("entry {} of the mix has the weight {}; it must be a number of 0 or more",
                                   settings.mix.size() + 1, weight.dump()));
    sum += weight.get<double>();
    Json own{{"weight", weight},
             {"name",
              option_values::text_of(entry.value("name", entry.value("preset", Json(settings.mix.size()))))}};
    for (const char* key : {"weight", "name"}) entry.erase(key);
    own.update(with_preset(entry));
    if (own.contains(kMixKey)) throw UsageError("an entry of the mix cannot hold another mix");
    settings.mix.push_back(own);
  }
  if (sum == 0 && !given.empty())
    throw UsageError("all weights of the mix are 0; give at least one entry more");
}

std::vector<Option> make_options() {
  const std::vector<std::string_view> precipitation{"snow-rate", "rain-rate"};
  const std::vector<std::string_view> air{"fog-visibility", "snow-rate", "rain-rate"};
  return {
      weather("fog-visibility", "M", "range at 5% contrast, in metres, or clear (clear)", &Weather::fog,
              &FogOptions::visibility_m),
      needing({"fog-visibility"},
              weather("fog-model", "NAME", "radiation, advection, haze, grey or radius:MICRONS (radiation)",
                      &Weather::fog, &FogOptions::model)),
      needing({"fog-visibility"},
              weather("fog-banks", "SIGMA", "how uneven the fog is: 0.5 is patchy, 1 has clear gaps (0)",
                      &Weather::fog, &FogOptions::banks)),
      needing({"fog-banks"}, weather("fog-bank-size", "M", "from one bank to the next, in metres (100)",
                                     &Weather::fog, &FogOptions::bank_size_m)),
      needing({"fog-visibility"},
              weather("fog-top", "M", "height above the road at which the fog ends, in metres (none)",
                      &Weather::fog, &FogOptions::top_m)),
      weather("rain-rate", "MM_H", "rainfall: 2 is light, 10 heavy, 50 a cloudburst (0)",
              &Weather::rain_mm_per_h),
      weather("snow-rate", "MM_H", "snowfall as melted water: 0.5 is light, 2.5 heavy, 10 a blizzard (0)",
              &Weather::snow, &SnowOptions::rate_mm_per_h),
      needing({"snow-rate"},
              weather("snow-type", "NAME", "dry or wet (dry)", &Weather::snow, &SnowOptions::type)),
      needing({"snow-rate"}, weather("snow-model", "NAME",
                                     "sekhon-srivastava, gunn-marshall or bernuth2019 (sekhon-srivastava)",
                                     &Weather::snow, &SnowOptions::model)),
      needing({"snow-model"},
              weather("flake-mass", "G", "mean mass of a flake in grams, for bernuth2019 (0.2)",
                      &Weather::snow, &SnowOptions::flake_mass_g)),
      needing({"snow-rate"},
              weather("fall-speed", "M_S", "one speed for all flakes, in m/s (by size and type)",
                      &Weather::snow, &SnowOptions::fall_speed_m_per_s)),
      needing({"snow-rate", "rain-rate", "snow-cover", "fog-banks"},
              weather("wind", "X,Y,Z", "in m/s: forward, left, up (0,1,0)", &Weather::snow,
                      &SnowOptions::wind_m_per_s)),
      needing({"snow-rate"}, weather("turbulence", "M_S", "mean speed of the flakes' flutter, in m/s (0.3)",
                                     &Weather::snow, &SnowOptions::turbulence_m_per_s)),
      needing(precipitation, weather("min-flake-size", "PX",
                                     "smaller flakes are not drawn but dim the view, in pixels (0.5)",
                                     &Weather::min_flake_px)),
      weather("snow-cover", "CM", "settled snow: 0.5 is a dusting, 5 a closed cover (0)", &Weather::cover,
              &CoverOptions::depth_cm),
      needing({"snow-cover"},
              weather("road", "NAME", "under settled snow: covered, tracks or cleared (covered)",
                      &Weather::cover, &CoverOptions::road)),
      needing({"road"},
              weather("traffic", "SHARE", "how worn the tracks are: 0 is a few cars, 1 a busy road (0.5)",
                      &Weather::cover, &CoverOptions::traffic)),
      needing({"snow-cover"},
              weather("tree-snow", "SHARE", "how much settled snow clings to twigs and needles, 0-1 (0)",
                      &Weather::cover, &CoverOptions::on_trees)),
      weather("wetness", "SHARE", "of the road: 0.3 is damp, 1 under a film of water (0)", &Weather::cover,
              &CoverOptions::wetness),
      needing({"wetness", "road"}, weather("puddles", "SHARE", "how much of a wet road they cover, 0-1 (0)",
                                           &Weather::cover, &CoverOptions::puddles)),
      weather("dormancy", "SHARE", "how much of their green the plants have lost, 0-1 (0)", &Weather::cover,
              &CoverOptions::dormancy),
      weather("overcast", "SHARE", "takes the sun out of the picture, 0-1 (0)", &Weather::overcast),
      needing({"snow-rate", "rain-rate", "fog-banks", "road", "puddles"},
              weather("speed", "KM_H", "of the vehicle, in km/h (the dataset's, else 50)",
                      &Weather::speed_km_per_h)),
      needing(precipitation,
              weather("exposure", "MS", "in milliseconds (the dataset's, else 16.7)", &Weather::exposure_ms)),
      weather("airlight", "R,G,B", "the fog's colour, 0-255 as in the image (estimated)", &Weather::airlight),
      needing(air, weather("airlight-gradient", "SHARE", "brighter upwards: 1 is the CIE's overcast sky (0)",
                           &Weather::daylight, &DaylightOptions::gradient)),
      needing(
          {"fog-visibility", "snow-rate", "rain-rate", "daylight"},
          weather("airlight-ground", "SHARE", "the airlight from the ground over that from the low sky (1)",
                  &Weather::daylight, &DaylightOptions::ground)),
      weather("daylight", "SHARE", "how much of it gets through the weather; lamps are not dimmed (1)",
              &Weather::daylight, &DaylightOptions::share),
      weather("colour-temperature", "K", "of the daylight: above 6500 is bluer, below warmer (unchanged)",
              &Weather::daylight, &DaylightOptions::temperature_k),
      weather("lamp-radiance", "WHITES",
              "of the image's clipped lamps, which then shine through and glow (0)", &Weather::lamp_radiance),
      needing(air, weather("headlights", "", "light the flakes and the fog with the vehicle's own pair",
                           &Weather::headlights)),
      needing(air, weather("lights", "JSON", "more lamps; best given as [[lights]] in a config (none)",
                           &Weather::lights)),
      needing({"headlights", "lights"},
              weather("white-level", "CD_M2",
                      "the luminance that the image shows as white (5 at night, 5000 by day)",
                      &Weather::white_cd_per_m2)),
      weather("metering", "SHARE", "how far the camera restores the image's mean brightness, 0-1 (0)",
              &Weather::camera, &CameraOptions::metering),
      weather("exposure-bias", "EV", "stops brighter or darker than that (0)", &Weather::camera,
              &CameraOptions::bias_ev),
      weather("tint", "EV", "stops of green against magenta, as from a windscreen (0)", &Weather::camera,
              &CameraOptions::tint),
      weather("full-well", "ELECTRONS", "that a pixel holds at white; fewer give more noise (no noise)",
              &Weather::camera, &CameraOptions::full_well_e),
      needing({"snow-rate", "rain-rate", "glass-cover"},
              weather("aperture", "MM", "the lens's diameter, which blurs near flakes and the glass (0)",
                      &Weather::camera, &CameraOptions::aperture_mm)),
      weather("glass-cover", "SHARE", "how much of the glass drops or flakes cover, 0-0.5 (0)",
              &Weather::camera, &CameraOptions::glass_cover),
      needing(air,
              weather("blend", "NAME", "linear, or gamma as in Foggy Cityscapes (linear)", &Weather::blend)),
      weather("seed", "N", "picks the flakes, and all else that is random (0)", &Weather::seed),
      {kMixKey, "JSON", Group::kWeather, true, false,
       "weathers to draw from by weight; best given as [[mix]] in a config (none)", set_mix,
       [](const Settings& settings) { return settings.mix; }},

      make_option(
          "cameras", "NAMES", Group::kOutput,
          "left, right, both, all, or names such as CAM_FRONT,CAM_BACK (left of a pair, all of a rig)",
          &Settings::input, &InputOptions::cameras),
      make_option("sweeps", "", Group::kOutput, "nuScenes: the images between the key frames too",
                  &Settings::input, &InputOptions::sweeps),
      input("depth-source", "NAME",
            "auto, map, stereo, lidar or ground (auto: a whole map, else all that a frame has)",
            &InputOptions::depth_source),
      input("depth", "PATH", "a depth map, or a folder of them matched by stem", &InputOptions::depth),
      input("depth-format", "NAME",
            "metres, cm, mm, kitti, disparity, kitti-disparity, cityscapes, carla, carla-log or relative "
            "(metres for float files)",
            &InputOptions::depth_format),
      input("depth-along-ray", "", "the maps hold each pixel's distance from the camera, not planar depth",
            &InputOptions::depth_along_ray),
      input("depth-prior", "PATH",
            "a network's depth, relative or metric, to fuse with what is measured: a file or a folder",
            &InputOptions::depth_prior),
      input("semantics", "PATH", "a network's class for each pixel: a file or a folder",
            &InputOptions::semantics),
      needing({"semantics"}, input("semantic-ids", "NAME",
                                   "cityscapes, cityscapes-train, ade20k, or a JSON file of names by id (as "
                                   "recorded with the maps, "
                                   "else cityscapes)",
                                   &InputOptions::semantic_ids)),
      input("lidar-columns", "N", "float32 values for each point of a .bin scan (detected, else 4)",
            &InputOptions::lidar_columns),
      input("right", "PATH", "the right image of a rectified pair, or a folder of them",
            &InputOptions::right),
      input("intrinsics", "FX,FY,CX,CY", "in pixels, where no calibration file says",
            &InputOptions::intrinsics),
      input("fov", "DEG", "horizontal field of view in degrees, in place of --intrinsics",
            &InputOptions::field_of_view_deg),
      input("default-fov", "DEG", "the same, only for images whose Exif has no focal length",
            &InputOptions::default_field_of_view_deg),
      input("baseline", "M", "of the stereo pair in metres, where no calibration file says",
            &InputOptions::baseline_m),
      input("camera-height", "M",
            "above the road in metres; scales relative and ground depth (the dataset's)",
            &InputOptions::camera_height_m),
      input("image-white", "N", "the value of white in 16-bit images, such as 4095 for 12 bits (65535)",
            &InputOptions::image_white),
      changing_pixels(false, input("trust-depth", "", "write a frame although its depth fails the self-check",
                                   &InputOptions::trust_depth)),
      input("use-labels", "",
            "let the dataset's labels shape depth and settled snow; not for a set that scores a model",
            &InputOptions::use_labels),

      renderer("backend", "NAME", "cpu, or gl: the paper's method on OpenGL (cpu)", &RenderOptions::backend),
      needing(
          {"backend"},
          changing_pixels(
              false, renderer("device", "N", "gl: EGL's number for it, from 0 (the first GPU, else software)",
                              &RenderOptions::device))),
      needing({"backend"},
              renderer("subframes", "N", "gl: samples of the exposure (30)", &RenderOptions::subframes)),
      needing({"backend"}, renderer("supersample", "N", "gl: samples of a pixel along each axis (2)",
                                    &RenderOptions::supersample)),
      renderer("sprite", "NAME", "gl: quads that tumble, or gaussian ones that face the camera (quads)",
               &RenderOptions::sprite),
      renderer("flake-blend", "NAME", "gl: sorted, or additive (sorted)", &RenderOptions::flake_blend),
      renderer("bloom", "SHARE", "how much of the light over the threshold spreads (0)",
               &RenderOptions::bloom),
      needing({"bloom"}, renderer("bloom-threshold", "LIGHT", "in linear light, where white is 1 (0.8)",
                                  &RenderOptions::bloom_threshold)),
      renderer("tone-exposure", "K", "show light as 1 - exp(-K light) (clip it at white)",
               &RenderOptions::tone_exposure),

      make_option("lidar-weather", "", Group::kLidar,
                  "write each scan in the frame's weather (scans are left out)", &Settings::input,
                  &InputOptions::lidar_weather),
      needing({"lidar-weather"},
              lidar("lidar-model", "NAME", "hdl-64e or hdl-32e; sets the four below (the dataset's)",
                    &LidarOptions::model)),
      needing({"lidar-weather"},
              lidar("lidar-range", "M", "at which it loses a target of 10% reflectance (50 or 38)",
                    &LidarOptions::range_m)),
      needing({"lidar-weather"}, lidar("lidar-min-range", "M", "nearer echoes are not reported (1.4 or 1)",
                                       &LidarOptions::min_range_m)),
      needing({"lidar-weather"},
              lidar("lidar-wavelength", "NM", "in nanometres (905)", &LidarOptions::wavelength_nm)),
      needing({"lidar-weather"},
              lidar("lidar-divergence", "MRAD", "of a beam (2 or 3)", &LidarOptions::divergence_mrad)),
      needing({"lidar-weather"},
              lidar("lidar-white", "N",
                    "the intensity that is stored for a white surface (1 or 100, by the scan)",
                    &LidarOptions::white)),

      output("emit", "LIST", "layers to write too: any of depth,transmittance,flakes,cover (none)",
             &Settings::emit),
      threshold("min-visibility", "ignore labelled objects of which less shows, 0-1 (keep all)",
                &LabelOptions::min_visibility),
      threshold("min-contrast", "ignore labelled objects that keep less of their contrast, 0-1 (keep all)",
                &LabelOptions::min_contrast),
      threshold("min-pixel-visibility", "unlabel pixels of whose light less arrives, 0-1 (keep all)",
                &LabelOptions::min_pixel_visibility),
      make_option("export", "LIST", Group::kOutput, "write the labels as coco or yolo too, or both (none)",
                  &Settings::labels, &LabelOptions::exports),
      output("copies", "N", "how many sets to write, each with the next seed (1)", &Settings::copies),
      make_option("split", "NAME", Group::kOutput,
                  "only these frames: a list file, a list in ImageSets, a folder such as val, or nuScenes' "
                  "splits or scenes (all)",
                  &Settings::selection, &Selection::split),
      make_option("limit", "N", Group::kOutput, "only the first N frames (all)", &Settings::selection,
                  &Selection::limit),
      make_option("shard", "I/N", Group::kOutput,
                  "only part I of N, from 0; the parts may run at once into one OUT (0/1)",
                  &Settings::selection, &Selection::shard),
      output("naming", "NAME", "input, or foggy-cityscapes to add that dataset's file names (input)",
             &Settings::naming),
      output("companions", "NAME", "labels, calibration and the like: copy, link or none (copy)",
             &Settings::companions),
      output("clear-scans", "",
             "bring the clear lidar scans along (without this or --lidar-weather, no scans)",
             &Settings::clear_scans),
      output("png-level", "N", "1 is fastest, 12 smallest (1)", &Settings::png_level),
      make_option("scene-cache", "PATH", Group::kOutput,
                  "a folder that keeps each frame's depth for later runs", &Settings::input,
                  &InputOptions::scene_cache),
      output("threads", "N", "how many to use (all cores)", &Settings::threads),
      output("overwrite", "", "replace what an earlier run left in OUT", &Settings::overwrite),
  };
}

// Returns false if the value is no range.
bool set_range(const Option& option, const Json& value, Settings& settings) {
  const std::string name(option.name);
  settings.ranges.erase(name);
  const bool is_vector = name == "wind" || name == "airlight";
  if (option.group != Group::kWeather || !(option.is_number || is_vector) ||
      option_values::text_of(value).find("..") == std::string::npos)
    return false;
  Range range;
  std::vector<Json> parts = is_vector ? option_values::items_of(value) : std::vector<Json>{value};
  if (name == "airlight" && parts.size() == 1) parts.resize(3, Json(parts[0]));  // a grey
  for (const Json& part : parts) {
    std::string text = option_values::text_of(part);
    range.is_logarithmic = !is_vector && text.starts_with("log:");
    if (range.is_logarithmic) text.erase(0, 4);
    const std::size_t dots = text.find("..");
    const std::optional<double> low = parse_number(text.substr(0, dots));
    const std::optional<double> high = dots == std::string::npos ? low : parse_number(text.substr(dots + 2));
    if (!low || !high || *low > *high || text.find("...") != std::string::npos)
      throw DataError("a range from low to high, such as 50..300");
    if (range.is_logarithmic && *low <= 0) throw DataError("a logarithmic range that starts above 0");
    range.ends.push_back({*low, *high});
  }
  for (const int end : {0, 1}) {
    Json values = Json::array();
    for (const auto& ends : range.ends) values.push_back(ends.at(end));
    option.set(settings, is_vector ? values : values[0]);
    settings.weather.check();
  }
  settings.ranges[name] = range;
  return true;
}

std::string text_of_range(const Range& range) {
  std::vector<std::string> parts;
  parts.reserve(range.ends.size());
  for (const auto& [low, high] : range.ends) parts.push_back(fmt::format("{}..{}", low, high));
  return fmt::format("{}{}", range.is_logarithmic ? "log:" : "", fmt::join(parts, ","));
}

Settings with_mix_entry(const Settings& settings, std::size_t index) {
  Settings own{.weather = settings.weather, .ranges = settings.ranges};
  if (settings.mix.empty()) return own;
  Json values = settings.mix[index];
  for (const char* key : {"weight", "name"}) values.erase(key);
  apply_options(values, own);
  return own;
}

// A table of options, and all the cells and entries of a mix in it, each with the options of its preset.
void add_tables(Json table, std::vector<Json>& tables) {
  for (const char* list : {kCellsKey, kMixKey}) {
    const Json given = table.value(list, Json());
    const Json entries = given.is_string() ? Json::parse(given.get<std::string>(), nullptr, false) : given;
    table.erase(list);
    for (Json entry : entries.is_array() ? entries : Json::array()) {
      if (!entry.is_object()) continue;
      for (const char* key : {"weight", "name"}) entry.erase(key);
      add_tables(with_preset(entry), tables);
    }
  }
  tables.push_back(std::move(table));
}

bool is_default(const Option& option, const Json& value) {
  Settings settings;
  try {
    option.set(settings, value);
  } catch (const DataError&) {
    return false;  // a range, or a sweep's list
  }
  return option.get(settings) == option.get(Settings{});
}

}  // namespace

std::span<const Option> all_options() {
  static const std::vector<Option> options = make_options();
  return options;
}

const Option& find_option(std::string_view name) {
  std::string spelt = lower_case(name);
  std::ranges::replace(spelt, '_', '-');
  const auto found = std::ranges::find(all_options(), spelt, &Option::name);
  if (found == all_options().end()) {
    throw UsageError(fmt::format("'{}' is not an option; `whiteout augment --help` lists them", name));
  }
  return *found;
}

void apply_options(const Json& values, Settings& settings) {
  for (const auto& [name, value] : values.items()) {
    const Option& option = find_option(name);
    try {
      if (!set_range(option, value, settings)) option.set(settings, value);
    } catch (const DataError& expected) {
      throw UsageError(fmt::format("--{} takes {}, not '{}'", option.name, expected.what(),
                                   option_values::text_of(value)));
    }
  }
  if (settings.labels.needs_objects()) settings.input.reads_all_labels = true;
}

void check_prerequisites(const Json& values) {
  std::vector<Json> tables;
  add_tables(values, tables);
  const Json& shared = tables.back();
  for (const Json& table : tables) {
    const auto is_named = [&](std::string_view name) {
      const auto names_it = [&](const Json& other) { return other.contains(name); };
      return &table == &shared ? std::ranges::any_of(tables, names_it) : names_it(table) || names_it(shared);
    };
    for (const auto& [name, value] : table.items()) {
      const Option& option = find_option(name);
      if (option.prerequisites.empty() || std::ranges::any_of(option.prerequisites, is_named) ||
          is_default(option, value))
        continue;
      throw UsageError(fmt::format("--{} does nothing without --{}; add {}, or leave it out", option.name,
                                   fmt::join(option.prerequisites, " or --"),
                                   option.prerequisites.size() > 1 ? "one of those" : "that"));
    }
  }
}

Json describe(const Settings& settings) {
  Json values = Json::object();
  for (const Option& option : all_options()) values[std::string(option.name)] = option.get(settings);
  for (const auto& [name, range] : settings.ranges) values[name] = text_of_range(range);
  return values;
}

Json with_preset(Json table) {
  Json values = Json::object();
  if (table.contains("preset")) {
    const std::string name = option_values::text_of(table["preset"]);
    const auto preset = std::ranges::find(presets(), name, &Preset::name);
    if (preset == presets().end())
      throw UsageError(fmt::format("'{}' is no preset; `whiteout presets` lists them", name));
    Json own = parse_toml(preset->text);
    if (own.contains("cells"))
      throw UsageError(fmt::format("the preset '{}' is a whole sweep, not one weather", name));
    table.erase("preset");
    values = with_preset(own);
  }
  for (const auto& [key, value] : table.items()) {
    const Option& option = find_option(key);
    if (option.group != Group::kWeather)
      throw UsageError(fmt::format(
          "cells and the entries of a mix differ in their weather alone; move '{}' out of them", key));
    values[std::string(option.name)] = value;
  }
  return values;
}

void for_each_mix_entry(const Settings& settings, const std::function<void(const Settings&)>& use) {
  for (std::size_t i = 0; i < settings.mix.size(); ++i) use(with_mix_entry(settings, i));
}

std::size_t draw_mix_entry(const Settings& settings, std::uint64_t sequence) {
  std::vector<double> sums;
  for (const Json& entry : settings.mix)
    sums.push_back((sums.empty() ? 0 : sums.back()) + entry["weight"].get<double>());
  const double share = Random(hash_of(settings.weather.seed, sequence, hash_bytes(kMixKey))).uniform();
  return sums.empty() ? 0 : std::ranges::upper_bound(sums, share * sums.back()) - sums.begin();
}

Weather draw_weather(const Settings& settings, std::uint64_t sequence) {
  Settings drawn = with_mix_entry(settings, draw_mix_entry(settings, sequence));
  for (const auto& [name, range] : drawn.ranges) {
    Random random(hash_of(settings.weather.seed, sequence, hash_bytes(name)));
    double share = random.uniform();
    Json values = Json::array();
    for (const auto& [low, high] : range.ends) {
      const double value =
          range.is_logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share);
      // Rounded, so that the manifest's value is short and gives the same image.
      values.push_back(std::clamp(parse_number(fmt::format("{:.4g}", value)).value_or(low), low, high));
      if (name != "airlight")
        share = random.uniform();  // its channels move together, or it would take any colour
    }
    find_option(name).set(drawn, values.size() == 1 ? values[0] : values);
  }
  return drawn.weather;
}

}  // namespace whiteout
