// To add an option, give it a field with its default, and a row here. Then run scripts/options.py.
#include "pipeline/options/option.h"
#include "pipeline/options/option_values.h"
#include "pipeline/options/options.h"

namespace whiteout {
namespace {

template <typename Field>
struct Unwrapped {
  using Type = Field;
};
template <typename Item>
struct Unwrapped<std::optional<Item>> : Unwrapped<Item> {};
template <typename Item>
struct Unwrapped<std::set<Item>> : Unwrapped<Item> {};

template <typename Field>
constexpr Option::Kind kind_of_field() {
  using enum Option::Kind;
  using Value = typename Unwrapped<Field>::Type;
  if constexpr (requires { typename Field::key_type; }) return kList;
  if constexpr (requires { sizeof(std::tuple_size<Value>); }) return kVector;
  if constexpr (std::is_same_v<Value, bool>) return kSwitch;
  if constexpr (std::is_integral_v<Value>) return kWholeNumber;
  if constexpr (std::is_floating_point_v<Value>) return kNumber;
  if constexpr (std::is_enum_v<Value>) return kChoice;
  if constexpr (std::is_same_v<Value, fs::path>) return kPath;
  if constexpr (std::is_same_v<Value, std::string>) return kNameOrPath;
  return std::is_same_v<Value, std::vector<Light>> ? kTables : kText;
}

class Row {
 public:
  Row(Option::Topic topic, std::string_view name, std::string_view value_name, std::string_view help)
      : option_{.name = name,
                .value_name = value_name,
                .help = help,
                .topic = topic,
                .changes_pixels = topic != Option::Topic::kOutput} {}

  // `path` leads from Settings to the field, member by member. The field's type gives the option's kind.
  template <typename... Members>
  Row& in(Members... path) {
    using Field = std::remove_cvref_t<decltype((std::declval<Settings>().*....*path))>;
    using Value = typename Unwrapped<Field>::Type;
    option_.kind = kind_of_field<Field>();
    if constexpr (std::is_enum_v<Value>)
      std::ranges::copy(names_of(Value{}), std::back_inserter(option_.choices));
    option_.set = [=](Settings& settings, const Json& value) {
      option_values::read(value, (settings.*....*path));
    };
    option_.get = [=](const Settings& settings) { return option_values::write((settings.*....*path)); };
    return *this;
  }

  Row& within(double low, double high, std::string_view unit = "") {
    return with(&Option::limits, Option::Limits{low, high, unit});
  }
  Row& by_default(std::string_view words) { return with(&Option::default_words, words); }
  Row& needs(const std::vector<std::string_view>& any_of) { return with(&Option::prerequisites, any_of); }
  Row& changes_pixels(bool changes) { return with(&Option::changes_pixels, changes); }
  Row& as_text() { return with(&Option::kind, Option::Kind::kText); }
  Row& usual() { return with(&Option::is_usual, true); }

  operator Option() const { return option_; }

 private:
  template <typename Member, typename Value>
  Row& with(Member member, const Value& value) {
    option_.*member = value;
    return *this;
  }

  Option option_;
};

Option mix_option() {
  Option option = Row(Option::Topic::kChance, kMixKey, "JSON",
                      "weathers to draw from by weight; best given as [[mix]] in a config");
  option.kind = Option::Kind::kTables;
  option.set = set_mix;
  option.get = [](const Settings& settings) { return settings.mix; };
  return option;
}

std::vector<Option> make_options() {
  using enum Option::Topic;
  const std::vector<std::string_view> precipitation{"snow-rate", "rain-rate"};
  const std::vector<std::string_view> air{"fog-visibility", "snow-rate", "rain-rate"};
  // clang-format off
  return {
      Row(kFog, "fog-visibility", "M", "distance in metres at which fog leaves 5% of the contrast")
          .in(&Settings::weather, &Weather::fog, &FogOptions::visibility_m)
          .within(1, 1e6, "m").by_default("clear").usual(),
      Row(kFog, "fog-model", "NAME", "the fog's droplets: radiation, advection, haze, grey or radius:MICRONS")
          .in(&Settings::weather, &Weather::fog, &FogOptions::model).needs({"fog-visibility"}),
      Row(kFog, "fog-banks", "SIGMA", "how uneven the fog is: 0.5 is patchy, 1 has clear gaps")
          .in(&Settings::weather, &Weather::fog, &FogOptions::banks)
          .within(0, 2).needs({"fog-visibility"}).usual(),
      Row(kFog, "fog-bank-size", "M", "distance from one fog bank to the next, in metres")
          .in(&Settings::weather, &Weather::fog, &FogOptions::bank_size_m)
          .within(5, 5000, "m").needs({"fog-banks"}),
      Row(kFog, "fog-top", "M", "height above the road at which the fog ends, in metres")
          .in(&Settings::weather, &Weather::fog, &FogOptions::top_m)
          .within(0.1, 2000, "m").needs({"fog-visibility"}),
      Row(kRain, "rain-rate", "MM_H", "rainfall in mm/h: 2 is light, 10 heavy, 50 a cloudburst")
          .in(&Settings::weather, &Weather::rain_mm_per_h).within(0, 200, "mm/h").usual(),
      Row(kSnowfall, "snow-rate", "MM_H", "snowfall in mm/h of water: 0.5 is light, 2.5 heavy, 10 a blizzard")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::rate_mm_per_h).within(0, 50, "mm/h").usual(),
      Row(kSnowfall, "snow-type", "NAME", "the kind of falling snow")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::type).needs({"snow-rate"}).usual(),
      Row(kSnowfall, "snow-model", "NAME", "the distribution of the flakes' sizes")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::model).needs({"snow-rate"}),
      Row(kSnowfall, "flake-mass", "G", "mean mass of a flake in grams, for --snow-model bernuth2019")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::flake_mass_g)
          .within(1e-5, 10, "g").needs({"snow-model"}),
      Row(kSnowfall, "fall-speed", "M_S", "one speed of fall for all flakes, in m/s")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::fall_speed_m_per_s)
          .within(0, 10, "m/s").by_default("by size and type").needs({"snow-rate"}),
      Row(kSnowfall, "wind", "X,Y,Z", "wind in m/s: forward, left, up")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::wind_m_per_s)
          .within(-50, 50, "m/s").needs({"snow-rate", "rain-rate", "snow-cover", "fog-banks"}),
      Row(kSnowfall, "turbulence", "M_S", "mean speed of the flakes' flutter, in m/s")
          .in(&Settings::weather, &Weather::snow, &SnowOptions::turbulence_m_per_s)
          .within(0, 3, "m/s").needs({"snow-rate"}),
      Row(kSnowfall, "min-flake-size", "PX",
          "flakes and drops under this size in pixels are not drawn, but dim the view")
          .in(&Settings::weather, &Weather::min_flake_px).within(0.2, 16, "pixels").needs(precipitation),
      Row(kGround, "snow-cover", "CM", "depth of settled snow in cm: 0.5 is a dusting, 5 covers the ground")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::depth_cm).within(0, 100, "cm").usual(),
      Row(kGround, "road", "NAME", "state of the road under settled snow")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::road).needs({"snow-cover"}).usual(),
      Row(kGround, "traffic", "SHARE", "how worn the wheel tracks are: 0 is a few cars, 1 a busy road")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::traffic).within(0, 1).needs({"road"}),
      Row(kGround, "tree-snow", "SHARE", "how much settled snow clings to twigs and needles")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::on_trees)
          .within(0, 1).needs({"snow-cover"}),
      Row(kGround, "wetness", "SHARE", "how wet the road is: 0.3 is damp, 1 under a film of water")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::wetness).within(0, 1).usual(),
      Row(kGround, "puddles", "SHARE", "fraction of a wet road that puddles cover")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::puddles)
          .within(0, 1).needs({"wetness", "road"}),
      Row(kGround, "dormancy", "SHARE", "fraction of their green that plants have lost")
          .in(&Settings::weather, &Weather::cover, &CoverOptions::dormancy).within(0, 1),
      Row(kTraffic, "vehicle-lamps", "SHARE", "fraction of the moving vehicles whose lamps are lit")
          .in(&Settings::weather, &Weather::vehicles, &VehicleOptions::lamps).within(0, 1),
      Row(kTraffic, "vehicle-snow", "CM", "depth of the snow on parked vehicles in cm; moving ones keep traces")
          .in(&Settings::weather, &Weather::vehicles, &VehicleOptions::snow_cm).within(0, 100, "cm"),
      Row(kTraffic, "spray", "SHARE", "spray behind moving vehicles: 1 is that of a road under water")
          .in(&Settings::weather, &Weather::vehicles, &VehicleOptions::spray)
          .within(0, 1).needs({"wetness", "snow-cover"}),
      Row(kTraffic, "vehicles-moving", "SHARE", "fraction of the vehicles that are taken to move, and not to be parked")
          .in(&Settings::weather, &Weather::vehicles, &VehicleOptions::moving)
          .within(0, 1).by_default("by their places").needs({"vehicle-lamps", "vehicle-snow", "spray"}),
      Row(kLight, "overcast", "SHARE",
          "cloud in place of sunshine: 1 greys the sky and takes the sun's shadows out")
          .in(&Settings::weather, &Weather::overcast).within(0, 1).usual(),
      Row(kLight, "cloud-contrast", "EV", "how uneven the cloud is, in stops: 0 is flat, 1 a stormy sky")
          .in(&Settings::weather, &Weather::cloud_contrast).within(0, 2, "stops").needs({"overcast"}),
      Row(kCamera, "speed", "KM_H", "the vehicle's speed in km/h, which streaks flakes and drops")
          .in(&Settings::weather, &Weather::speed_km_per_h)
          .within(0, 400, "km/h").by_default("the dataset's, else 50")
          .needs({"snow-rate", "rain-rate", "fog-banks", "road", "puddles", "spray"}),
      Row(kCamera, "exposure", "MS", "shutter time in milliseconds, which streaks flakes and drops")
          .in(&Settings::weather, &Weather::exposure_ms)
          .within(0, 200, "ms").by_default("the dataset's, else 16.7").needs(precipitation),
      Row(kLight, "airlight", "R,G,B", "colour of the fog and the cloud, in the image's sRGB levels")
          .in(&Settings::weather, &Weather::airlight).within(0, 255).by_default("estimated"),
      Row(kLight, "airlight-gradient", "SHARE",
          "how much brighter the fog is upwards: 1 is the CIE's overcast sky")
          .in(&Settings::weather, &Weather::daylight, &DaylightOptions::gradient).within(0, 1).needs(air),
      Row(kLight, "airlight-ground", "SHARE",
          "brightness of the fog below the horizon, relative to the low sky")
          .in(&Settings::weather, &Weather::daylight, &DaylightOptions::ground)
          .within(0.1, 1).needs({"fog-visibility", "snow-rate", "rain-rate", "daylight"}),
      Row(kLight, "daylight", "SHARE",
          "fraction of the daylight that gets through the weather; lamps are not dimmed")
          .in(&Settings::weather, &Weather::daylight, &DaylightOptions::share).within(0.01, 1),
      Row(kLight, "colour-temperature", "K",
          "colour of the daylight in kelvins: above 6500 is bluer, below warmer")
          .in(&Settings::weather, &Weather::daylight, &DaylightOptions::temperature_k)
          .within(2500, 25000, "K").by_default("unchanged"),
      Row(kLight, "lamp-radiance", "WHITES",
          "true brightness of the image's clipped lamps, in multiples of white, so that they glow")
          .in(&Settings::weather, &Weather::lamp_radiance).within(0, 1e4),
      Row(kLight, "headlights", "", "light the road, the flakes and the fog with the vehicle's headlights")
          .in(&Settings::weather, &Weather::headlights).usual(),
      Row(kLight, "lights", "JSON", "further lamps; best given as [[lights]] in a config")
          .in(&Settings::weather, &Weather::lights),
      Row(kLight, "white-level", "CD_M2", "luminance that the image shows as white, which scales the lamps")
          .in(&Settings::weather, &Weather::white_cd_per_m2)
          .within(0.01, 1e6, "cd/m2").by_default("5 at night, 5000 by day").needs({"headlights", "lights", "vehicle-lamps"}),
      Row(kCamera, "metering", "SHARE", "how far auto-exposure brings a daylight image to a mid grey")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::metering).within(0, 1),
      Row(kCamera, "exposure-bias", "EV", "exposure compensation in stops: above 0 is brighter")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::bias_ev).within(-6, 6, "stops"),
      Row(kCamera, "tint", "EV", "colour cast in stops of green against magenta, as from a windscreen")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::tint).within(-1, 1, "stops"),
      Row(kCamera, "full-well", "ELECTRONS", "full-well capacity in electrons; fewer give more noise")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::full_well_e)
          .within(10, 1e7, "electrons").by_default("no noise").usual(),
      Row(kCamera, "aperture", "MM",
          "the lens's diameter in mm, which blurs near flakes and drops on the glass")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::aperture_mm)
          .within(0, 25, "mm").needs({"snow-rate", "rain-rate", "glass-cover"}),
      Row(kCamera, "glass-cover", "SHARE", "fraction of the windscreen that drops or flakes cover, up to 0.5")
          .in(&Settings::weather, &Weather::camera, &CameraOptions::glass_cover).within(0, 0.5).usual(),
      Row(kFog, "blend", "NAME", "the values in which the air is blended; Foggy Cityscapes uses gamma")
          .in(&Settings::weather, &Weather::blend).needs(air),
      Row(kChance, "seed", "N", "picks the flakes, the values drawn from ranges, and all else that is random")
          .in(&Settings::weather, &Weather::seed),
      mix_option(),
      Row(kOutput, "cameras", "NAMES",
          "the cameras to augment: left, right, both, all, or names such as CAM_FRONT,CAM_BACK")
          .in(&Settings::input, &InputOptions::cameras).by_default("the left of a pair, all of a rig"),
      Row(kOutput, "sweeps", "", "augment nuScenes' images between the key frames too")
          .in(&Settings::input, &InputOptions::sweeps),
      Row(kInput, "drive", "", "take each folder of plain images as one drive, which keeps one weather")
          .in(&Settings::input, &InputOptions::is_drive),
      Row(kInput, "fps", "N", "frames a second of a video, or of folders of plain images, which it makes drives")
          .in(&Settings::input, &InputOptions::fps).within(1, 1000).by_default("a video's own times, else 10"),
      Row(kInput, "depth-source", "NAME",
          "the source of depth; auto takes a map with no holes, else every sensor")
          .in(&Settings::input, &InputOptions::depth_source),
      Row(kInput, "depth", "PATH", "a depth map, or a folder of them matched by stem")
          .in(&Settings::input, &InputOptions::depth).usual(),
      Row(kInput, "depth-format", "NAME", "how depth maps are encoded")
          .in(&Settings::input, &InputOptions::depth_format).by_default("metres for float files"),
      Row(kInput, "depth-along-ray", "",
          "depth maps hold each pixel's distance from the camera, not planar depth")
          .in(&Settings::input, &InputOptions::depth_along_ray),
      Row(kInput, "depth-prior", "PATH",
          "a network's depth, relative or metric, to fuse with what is measured: a file or a folder")
          .in(&Settings::input, &InputOptions::depth_prior),
      Row(kInput, "semantics", "PATH", "a network's class for each pixel: a file or a folder")
          .in(&Settings::input, &InputOptions::semantics),
      Row(kInput, "semantic-ids", "NAME",
          "the ids in --semantics: cityscapes, cityscapes-train, ade20k, or a JSON file of names by id")
          .in(&Settings::input, &InputOptions::semantic_ids)
          .by_default("as recorded with the maps, else cityscapes").needs({"semantics"}),
      Row(kInput, "vehicles", "PATH", "a detector's boxes: a folder of KITTI files, or COCO results")
          .in(&Settings::input, &InputOptions::vehicles),
      Row(kInput, "lidar-columns", "N", "float32 values for each point of a .bin scan")
          .in(&Settings::input, &InputOptions::lidar_columns)
          .within(LidarColumns::kFewest, LidarColumns::kMost).by_default("detected, else 4"),
      Row(kInput, "right", "PATH", "the right image of a rectified pair, or a folder of them")
          .in(&Settings::input, &InputOptions::right),
      Row(kInput, "intrinsics", "FX,FY,CX,CY",
          "focal lengths and principal point in pixels, where no calibration file says")
          .in(&Settings::input, &InputOptions::intrinsics).within(-1e6, 1e6, "pixels"),
      Row(kInput, "fov", "DEG", "horizontal field of view in degrees, where no calibration file says")
          .in(&Settings::input, &InputOptions::field_of_view_deg).within(1, 170, "degrees").usual(),
      Row(kInput, "default-fov", "DEG",
          "horizontal field of view in degrees, only for images whose EXIF has no focal length")
          .in(&Settings::input, &InputOptions::default_field_of_view_deg).within(1, 170, "degrees"),
      Row(kInput, "baseline", "M",
          "distance between the stereo cameras in metres, where no calibration file says")
          .in(&Settings::input, &InputOptions::baseline_m).within(0.001, 100, "m"),
      Row(kInput, "camera-height", "M",
          "the camera's height above the road in metres; it scales depth that has no scale")
          .in(&Settings::input, &InputOptions::camera_height_m)
          .within(0.05, 100, "m").by_default("the dataset's"),
      Row(kInput, "default-camera-height", "M",
          "the camera's height in metres, only where neither a calibration nor metric depth gives a scale")
          .in(&Settings::input, &InputOptions::default_camera_height_m).within(0.05, 100, "m"),
      Row(kInput, "image-white", "N", "the value of white in 16-bit images, such as 4095 for 12 bits")
          .in(&Settings::input, &InputOptions::image_white).within(1, 65535).by_default("65535"),
      Row(kInput, "trust-depth", "", "write a frame although its depth fails the self-check")
          .in(&Settings::input, &InputOptions::trust_depth).changes_pixels(false),
      Row(kInput, "use-labels", "",
          "let the dataset's labels shape depth, snow and vehicles; not for a set that scores a model")
          .in(&Settings::input, &InputOptions::use_labels),
      Row(kRenderer, "backend", "NAME", "what draws the air; gl is the paper's method on OpenGL")
          .in(&Settings::rendering, &RenderOptions::backend),
      Row(kRenderer, "device", "N", "EGL's number of the device that gl draws on")
          .in(&Settings::rendering, &RenderOptions::device)
          .within(0, 255).by_default("the first GPU, else software").needs({"backend"}).changes_pixels(false),
      Row(kRenderer, "subframes", "N", "samples in time that gl takes of one exposure")
          .in(&Settings::rendering, &RenderOptions::subframes).within(1, 1000).needs({"backend"}),
      Row(kRenderer, "supersample", "N", "samples that gl takes of a pixel along each axis")
          .in(&Settings::rendering, &RenderOptions::supersample).within(1, 4).needs({"backend"}),
      Row(kRenderer, "sprite", "NAME", "with --backend gl: whether a flake tumbles or faces the camera")
          .in(&Settings::rendering, &RenderOptions::sprite),
      Row(kRenderer, "flake-blend", "NAME", "with --backend gl: how flakes are laid over each other")
          .in(&Settings::rendering, &RenderOptions::flake_blend),
      Row(kRenderer, "bloom", "SHARE", "fraction of the light over --bloom-threshold that spreads as a glow")
          .in(&Settings::rendering, &RenderOptions::bloom).within(0, 10),
      Row(kRenderer, "bloom-threshold", "LIGHT", "linear light above which bloom starts, where white is 1")
          .in(&Settings::rendering, &RenderOptions::bloom_threshold).within(0, 100).needs({"bloom"}),
      Row(kRenderer, "tone-exposure", "K", "tone-map linear light as 1 - exp(-K light)")
          .in(&Settings::rendering, &RenderOptions::tone_exposure)
          .within(0.01, 100).by_default("clip at white"),
      Row(kLidar, "lidar-weather", "", "write each lidar scan in its frame's weather")
          .in(&Settings::input, &InputOptions::lidar_weather),
      Row(kLidar, "lidar-model", "NAME", "the lidar's type, which sets the defaults of its other options")
          .in(&Settings::lidar, &LidarOptions::model).by_default("the dataset's").needs({"lidar-weather"}),
      Row(kLidar, "lidar-range", "M", "range in metres at which the lidar loses a target of 10% reflectance")
          .in(&Settings::lidar, &LidarOptions::range_m)
          .within(1, 1000, "m").by_default("50; hdl-32e 38").needs({"lidar-weather"}),
      Row(kLidar, "lidar-min-range", "M", "range in metres under which the lidar reports no echo")
          .in(&Settings::lidar, &LidarOptions::min_range_m)
          .within(0.5, 20, "m").by_default("1.4; hdl-32e 1").needs({"lidar-weather"}),
      Row(kLidar, "lidar-wavelength", "NM", "the lidar's wavelength in nanometres")
          .in(&Settings::lidar, &LidarOptions::wavelength_nm)
          .within(400, 1600, "nm").by_default("905").needs({"lidar-weather"}),
      Row(kLidar, "lidar-divergence", "MRAD", "divergence of a lidar beam in milliradians")
          .in(&Settings::lidar, &LidarOptions::divergence_mrad)
          .within(0.1, 20, "mrad").by_default("2; hdl-32e 3").needs({"lidar-weather"}),
      Row(kLidar, "lidar-white", "N", "the intensity that scans store for a white surface")
          .in(&Settings::lidar, &LidarOptions::white)
          .within(1e-3, 1e6).by_default("by the scan's values").needs({"lidar-weather"}),
      Row(kLidar, "lidar-origin", "X,Y,Z", "where the lidar is in its scans' own axes, in metres")
          .in(&Settings::lidar, &LidarOptions::origin_m)
          .within(-100, 100, "m").by_default("found from the points").needs({"lidar-weather"}),
      Row(kOutput, "emit", "LIST", "per-pixel maps to write too, with commas between")
          .in(&Settings::emit),
      Row(kOutput, "min-visibility", "SHARE",
          "mark labelled objects as ignored if less of them than this shows")
          .in(&Settings::labels, &LabelOptions::min_visibility)
          .within(0, 1).by_default("keep all").changes_pixels(true),
      Row(kOutput, "min-contrast", "SHARE",
          "mark labelled objects as ignored if they keep less of their contrast than this")
          .in(&Settings::labels, &LabelOptions::min_contrast)
          .within(0, 1).by_default("keep all").changes_pixels(true),
      Row(kOutput, "min-pixel-visibility", "SHARE",
          "unlabel the pixels of a class map of which less than this shows, but for the sky")
          .in(&Settings::labels, &LabelOptions::min_pixel_visibility)
          .within(0, 1).by_default("keep all").changes_pixels(true),
      Row(kOutput, "export", "LIST", "formats to write the labels in too, with commas between")
          .in(&Settings::labels, &LabelOptions::exports),
      Row(kOutput, "label-set", "NAME",
          "the labels to export where images have several sets: a format such as yolo, or part of a COCO file's path")
          .in(&Settings::labels, &LabelOptions::set).as_text().by_default("the only one"),
      Row(kOutput, "copies", "N", "how many versions of the dataset to write, each with the next seed")
          .in(&Settings::copies).within(1, kMaxCells),
      Row(kOutput, "split", "NAME",
          "the frames to take: a file of ids, a list in ImageSets, a subfolder, or scene names")
          .in(&Settings::selection, &Selection::split).by_default("all").usual(),
      Row(kOutput, "limit", "N", "take only the first N frames")
          .in(&Settings::selection, &Selection::limit).within(1, 1e9).by_default("all").usual(),
      Row(kOutput, "shard", "I/N", "take only part I of N, from 0; the parts may run at once into one OUT")
          .in(&Settings::selection, &Selection::shard),
      Row(kOutput, "naming", "NAME", "the images' names; foggy-cityscapes adds that dataset's to the input's")
          .in(&Settings::naming),
      Row(kOutput, "companions", "NAME", "how labels, calibration and the like get into OUT")
          .in(&Settings::companions),
      Row(kOutput, "clear-scans", "",
          "bring the clear lidar scans along; without this or --lidar-weather, OUT has none")
          .in(&Settings::clear_scans),
      Row(kOutput, "png-level", "N", "PNG's compression: 1 is fastest, 12 smallest")
          .in(&Settings::png_level).within(kFastestPngLevel, kSmallestPngLevel),
      Row(kOutput, "scene-cache", "PATH", "a folder that keeps each frame's depth for later runs")
          .in(&Settings::input, &InputOptions::scene_cache),
      Row(kOutput, "threads", "N", "how many threads to use")
          .in(&Settings::threads).within(0, 1024).by_default("all cores"),
      Row(kOutput, "overwrite", "", "replace what an earlier run left in OUT, your edits included")
          .in(&Settings::overwrite).usual(),
  };
  // clang-format on
}

}  // namespace

std::span<const Option> all_options() {
  static const std::vector<Option> options = make_options();
  return options;
}

}  // namespace whiteout
