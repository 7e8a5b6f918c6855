#include "simulator/scenes/scene_config.h"

#include "simulator/physics/vectors.h"
#include "simulator/scenes/scene_renderer.h"

namespace whiteout::scenes {
namespace {

constexpr double kFarthestM = 1e5;

CameraConfig take_camera(Table table) {
  CameraConfig camera;
  table.take("fov", camera.fov_deg, 5, 140);
  table.take("stereo", camera.stereo);
  table.take("baseline", camera.baseline_m, 0, 1.4);
  for (Table& stop : table.tables("path")) {
    Waypoint point = camera.path.empty() ? Waypoint{} : camera.path.back();
    stop.take("time", point.time_s, 0, 1e6);
    stop.take("position", point.position_m, -kFarthestM, kFarthestM);
    stop.take("target", point.target_m, -kFarthestM, kFarthestM);
    stop.finish();
    if (!camera.path.empty() && point.time_s <= camera.path.back().time_s)
      stop.refuse("time", "must be later than the one before");
    if (point.position_m == point.target_m) stop.refuse("target", "is where the camera is");
    camera.path.push_back(point);
  }
  table.finish();
  return camera;
}

GroundConfig take_ground(Table table, const fs::path& folder) {
  GroundConfig ground{.heights = table.file("heights", folder),
                      .mesh = table.file("mesh", folder),
                      .snow = table.file("snow", folder),
                      .image = table.file("image", folder)};
  table.take("white", ground.white_m, 0, 1e4);
  table.take("up", ground.up);
  table.take("hills", ground.hills_m, 0, 1e4);
  table.take("trees", ground.trees, 0, 10'000);
  table.take("centre", ground.centre);
  table.take("colour", ground.colour, 0, 255);
  table.finish();
  if (std::ranges::count(std::array{!ground.heights.empty(), !ground.mesh.empty(), ground.hills_m > 0},
                         true) > 1)
    table.refuse("heights", "and mesh and hills rule each other out");
  return ground;
}

ObjectConfig take_thing(Table& table, bool is_mesh, const fs::path& folder) {
  ObjectConfig thing;
  if (is_mesh) {
    thing.file = table.file("file", folder);
    table.take("up", thing.up);
    table.take("scale", thing.scale, 1e-6, 1e6);
    table.take("turn", thing.turn_deg, -360, 360);
  } else {
    table.take("size", thing.size_m, 1e-3, kFarthestM);
  }
  table.take("position", thing.position_m, -kFarthestM, kFarthestM);
  table.take("colour", thing.colour, 0, 255);
  table.finish();
  if (is_mesh && thing.file.empty()) table.refuse("file", "is missing");
  return thing;
}

sim::Source take_source(Table& table) {
  constexpr std::array<std::string_view, 4> kShapes{"point", "line", "sphere", "plane"};
  const auto shape = std::ranges::find(kShapes, lower_case(table.text("shape", "point")));
  if (shape == kShapes.end()) table.refuse("shape", "must be point, line, sphere or plane");
  Triple from{};
  table.take("position", from, -kFarthestM, kFarthestM);
  Triple to = from;
  double radius_m = 0;
  if (*shape == "line" || *shape == "plane") table.take("to", to, -kFarthestM, kFarthestM);
  if (*shape == "sphere") table.take("radius", radius_m, 0, kFarthestM);
  Triple velocity{};
  double spread = 0.5;
  double lifetime_s = 3;
  sim::Source source;
  table.take("velocity", velocity, -100, 100);
  table.take("spread", spread, 0, 100);
  table.take("lifetime", lifetime_s, 0.05, 1000);
  table.take("rate", source.rate_kg_per_s, 0, 1e4);
  table.take("grain", source.grain_mm, 0.01, 20);
  table.take("fall-speed", source.fall_speed_m_per_s, 0.01, 20);
  table.take("puff", source.puff_m, 0, 10);
  table.take("particles", source.particles, 1, 1e8);
  table.finish();
  const sim::Vec3 round = sim::to_vec(Triple{radius_m, radius_m, radius_m});
  source.emitter = {static_cast<sim::SourceShape>(shape - kShapes.begin() + 1),
                    {sim::to_vec(from) - round, sim::to_vec(to) + round},
                    sim::to_vec(velocity),
                    static_cast<float>(spread),
                    static_cast<float>(lifetime_s)};
  return source;
}

PloughConfig take_plough(Table table) {
  PloughConfig plough;
  take_plough_look(table, plough);
  table.take("speed", plough.speed_km_per_h, 0, 130);
  table.take("gap", plough.gap_m, 2, 300);
  table.take("start", plough.start_m, 0, 10'000);
  table.finish();
  return plough;
}

}  // namespace

bool is_scene_option(const Option& option) {
  constexpr std::array<std::string_view, 18> kWeather{
      "fog-visibility", "fog-model",  "snow-rate",  "snow-type",      "snow-model", "flake-mass",
      "fall-speed",     "wind",       "turbulence", "min-flake-size", "snow-cover", "exposure",
      "airlight",       "headlights", "lights",     "white-level",    "seed",       kMixKey};
  constexpr std::array<std::string_view, 6> kOthers{"bloom",       "bloom-threshold", "tone-exposure",
                                                    "flake-blend", "device",          "threads"};
  return std::ranges::count(kWeather, option.name) + std::ranges::count(kOthers, option.name) > 0;
}

std::span<const Preset> built_in_scenes() {
  static constexpr std::array kScenes{
#include "simulator/scenes.inc"
  };
  return kScenes;
}

Json read_scene_file(const fs::path& file) {
  const std::string text = text_of_preset_or_file(file, built_in_scenes(), "`whiteout presets --scenes`");
  if (trim(text).empty())
    throw FileError(file, "is empty; `whiteout presets drift` prints a scene to start from");
  return blaming(file, [&] { return parse_toml(text); });
}

Json with_changes(Json values, const Json& changes) {
  values = Table(values, "").rest();
  for (const auto& item : changes.items()) {
    if (!item.value().is_object()) {
      values[item.key()] = item.value();
    } else if (!item.value().empty()) {
      values[item.key()] = Table(values[item.key()], item.key()).rest();
      values[item.key()].update(item.value());
    }
  }
  return values;
}

void take_weather(const Json& values, Settings& settings) {
  try {
    for (const auto& item : values.items()) {
      if (!is_scene_option(find_option(item.key())))
        throw UsageError(item.key() + " is for photographs, not scenes");
    }
    apply_options(values, settings);
    if (!settings.mix.empty()) throw UsageError("a scene has one weather, and takes no mix");
    if (!settings.ranges.empty())
      throw UsageError(settings.ranges.begin()->first + " takes one number in a scene");
    settings.rendering.backend = Backend::kGl;
    settings.check();
  } catch (const UsageError& error) {
    throw DataError(std::string("weather: ") + error.what());
  }
}

void take_simulation(Table& table, sim::SimOptions& options) {
  table.take("compute", options.compute);
  table.take("particles", options.particles);
  table.take("wind-cell", options.wind_cell_m);
  table.take("gusts", options.gusts);
  table.take("time-lapse", options.time_lapse);
  try {
    options.check();
  } catch (const UsageError& error) {
    throw DataError(error.what());
  }
}

void take_size(Table& table, std::array<double, 2>& size) {
  const std::string text = lower_case(table.text("size"));
  if (text.empty()) return;
  const std::vector<std::string_view> sides = split(text, "x[], ");
  for (std::size_t i = 0; i < 2; ++i) {
    size[i] = sides.size() == 2 ? parse_number(sides[i]).value_or(0) : 0;
    if (size[i] < 16 || size[i] > 8192 || size[i] != std::floor(size[i]))
      table.refuse("size", fmt::format("takes WIDTHxHEIGHT, each from 16 to 8192, not '{}'", text));
  }
}

void take_plough_look(Table& table, PloughConfig& plough) {
  table.take("paint", plough.paint, 0, 255);
  table.take("lights", plough.lights);
  try {
    for (const Light& light : plough.lights) light.check();
  } catch (const UsageError& error) {
    table.refuse("lights", std::string("is wrong: ") + error.what());
  }
}

Sun take_sun(Table table, Sun sun) {
  table.take("azimuth", sun.azimuth_deg, -360, 360);
  table.take("elevation", sun.elevation_deg, 1, 90);
  table.take("strength", sun.strength, 0, 4);
  table.finish();
  return sun;
}

std::vector<sim::Source> take_sources(Table& table) {
  std::vector<sim::Source> sources;
  for (Table& source : table.tables("sources")) sources.push_back(take_source(source));
  return sources;
}

void check_script(const SceneConfig& script) {
  const Weather& weather = script.settings.weather;
  const std::size_t lamps = weather.lights.size() + (weather.headlights ? headlights(1).size() : 0) +
                            (script.plough ? script.plough->lights.size() : 0);
  if (lamps > kMostLamps)
    throw DataError(fmt::format("has {} lights, and a scene can have {}", lamps, kMostLamps));
}

SceneConfig parse_script(const Json& values, const fs::path& folder) {
  Table top(values, "");
  SceneConfig script;
  top.take("seconds", script.seconds, 0, 1e5);
  top.take("fps", script.fps, 1, 240);
  top.take("warm-up", script.warm_up_s, 0, 300);
  take_size(top, script.size);
  take_weather(top.table("weather").rest(), script.settings);
  Table domain = top.table("simulation");
  take_simulation(domain, script.simulation);
  script.sun = take_sun(top.table("sun"));
  script.camera = take_camera(top.table("camera"));
  script.sources = take_sources(top);
  // The plough brings its own road and domain.
  if (top.has("plough")) {
    script.plough = take_plough(top.table("plough"));
  } else {
    domain.take("size", script.domain_m, 0.1, kFarthestM);
    domain.take("snow-cell", script.snow_cell_m, 0.005, 1000);
    script.ground = take_ground(top.table("ground"), folder);
    for (Table& box : top.tables("boxes")) script.things.push_back(take_thing(box, false, folder));
    for (Table& mesh : top.tables("meshes")) script.things.push_back(take_thing(mesh, true, folder));
    top.table("plough");
  }
  domain.finish();
  top.finish();
  check_script(script);
  return script;
}

}  // namespace whiteout::scenes
