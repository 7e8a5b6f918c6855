#include "simulator/physics/simulation.h"

#include <fmt/format.h>

#include <opencv2/core.hpp>

#include "core/error.h"
#include "core/random.h"
#include "simulator/physics/solids.h"
#include "simulator/physics/vectors.h"

namespace whiteout::sim {
namespace {

constexpr double kIceKgPerM3 = 917;
constexpr int kStepsPerRenewal = 8;  // of the obstacles and the drift

double fresh_snow_kg_per_m3(SnowType type) { return type == SnowType::kWet ? 200 : 100; }

bool builds_up(const SimOptions& options, const Site& site) {
  return site.builds_up && !site.layers.layers.empty() && options.time_lapse > 0;
}

WindGrid checked_grid(Device device, const SimOptions& options, const Site& site) {
  options.check();
  double particles = options.particles;
  for (const Source& source : site.sources) particles += source.particles;
  const WindGrid grid = wind_grid_over(device, site.domain, static_cast<float>(options.wind_cell_m));
  require_memory(device,
                 particles * kBytesPerParticle + kBytesPerWindCell * static_cast<double>(grid.lattice.size()),
                 fmt::format("{:.0f} particles with their wind", particles), "lower particles");
  return grid;
}

// Smooth, with a deviation of about 1, and periods of 2 to 20 s.
double gust_at(std::uint64_t key, double time_s) {
  Random random(key);
  double sum = 0;
  for (const double rad_per_s : {0.31, 0.73, 1.37, 2.9})
    sum += std::sin(rad_per_s * time_s + random.uniform(0, 7)) / std::sqrt(1 + rad_per_s);
  return sum;
}

// By mass.
float mean_fall_speed(const SnowOptions& snow) {
  double flux = 0;
  double mass = 0;
  for (const SizeClass& size : size_classes(snow)) {
    mass += size.extinction_per_m;  // a flake's mass goes with its area
    flux += size.extinction_per_m * size.fall_speed_m_per_s;
  }
  return static_cast<float>(flux / mass);
}

}  // namespace

void SimOptions::check() const {
  require_range("particles", particles, 0, 1e8, "");
  require_range("wind-cell", wind_cell_m, 0.01, 1000, "m");
  require_range("gusts", gusts, 0, 1, "");
  require_range("time-lapse", time_lapse, 0, 1e5, "");
}

Simulation::Simulation(Device device, const SimOptions& options, Site site, const Weather& weather)
    : device_(device),
      options_(options),
      site_(std::move(site)),
      weather_(weather),
      wind_(device, checked_grid(device, options, site_), inflow()),
      near_(device, builds_up(options, site_) ? options.particles / 2 : options.particles),
      onlooker_(device),
      boxes_(device, site_.boxes) {
  obstacles_.boxes = boxes_.data();
  obstacles_.box_count = static_cast<int>(site_.boxes.size());
  if (!site_.layers.layers.empty()) set_up_ground();
  for (const Source& source : site_.sources) {
    ParticleSystem& system =
        thrown_.emplace_back(device, source.particles, hash_of(weather.seed, 1, thrown_.size()),
                             source.emitter, static_cast<float>(source.fall_speed_m_per_s), Vec3{});
    // Spheres of ice hide 3 / (2 density diameter) for each kilogram.
    const double parcel_kg = source.rate_kg_per_s * source.emitter.lifetime_s / source.particles;
    const double area_m2 = parcel_kg * 1500 / (kIceKgPerM3 * source.grain_mm);
    std::ranges::fill(system.looks.diameters_m, static_cast<float>(std::sqrt(4 * area_m2 / CV_PI)));
    system.looks.reach_m = 1e6F;
    system.looks.puff_m = static_cast<float>(source.puff_m);
  }
  set_weather(weather);
}

void Simulation::set_up_ground() {
  const HeightLayers& scene = site_.layers;
  const MapGrid map = map_grid_of(scene);
  cv::Mat1f depth_m =
      cover_.emplace(scene, weather_.snow, weather_.cover.depth_cm / 100).fall(weather_.snow, 0);
  if (!site_.snow_m.empty()) depth_m += site_.snow_m;
  obstacles_.ground = pack_.emplace(device_, map, standing_ground(scene), depth_m).view();

  Eigen::AlignedBox3d bounds;
  for (const Box& box : site_.boxes) bounds.extend(to_eigen(box.low)).extend(to_eigen(box.high));
  std::vector<float> spans_m;
  for (const HeightLayer& layer : std::span(scene.layers).subspan(1)) {
    for (const cv::Mat1f& heights : {layer.bottom_m, layer.top_m})
      std::ranges::copy(with_margin(heights, kNoSurface), std::back_inserter(spans_m));
    std::vector<cv::Point> cells;
    cv::findNonZero(layer.top_m > -1e30, cells);
    for (const cv::Point cell : cells) {
      const cv::Point2f at = scene.origin_m + scene.cell_m * cv::Point2f(cell);
      bounds.extend(Eigen::Vector3d(at.x, at.y, layer.top_m(cell)))
          .extend(Eigen::Vector3d(at.x, at.y, layer.bottom_m(cell)));
    }
  }
  // A flake can fall through a thin top within one step.
  const Vec3 slack{map.cell_m, map.cell_m, 1};
  if (!bounds.isEmpty()) obstacles_.bounds = {to_vec(bounds.min()) - slack, to_vec(bounds.max()) + slack};
  spans_m_ = {device_, spans_m};
  obstacles_.spans_m = spans_m_.data();
  obstacles_.layer_count = static_cast<int>(scene.layers.size()) - 1;
  wind_.set_solids(solid_shares(scene, wind_.view().grid));
  wind_.voxelise(obstacles_.ground);
}

Vec3 Simulation::inflow() const {
  const auto gust = [&](int axis) {
    return options_.gusts * gust_at(hash_of(weather_.seed, 2, axis), moment_.time_s);
  };
  const Eigen::Vector3d mean(weather_.snow.wind_m_per_s.data());
  return to_vec(std::max(0.0, 1 + gust(0)) * (Eigen::AngleAxisd(gust(1), Eigen::Vector3d::UnitZ()) * mean)) -
         own_velocity_;
}

void Simulation::set_weather(const Weather& weather) {
  weather.check();
  weather_ = weather;
  moment_.turbulence_m_per_s = static_cast<float>(weather.snow.turbulence_m_per_s);
  if (!builds_up(options_, site_) || options_.particles < 2 || size_classes(weather.snow).empty()) {
    carriers_.reset();
    return;
  }
  const float speed = mean_fall_speed(weather.snow);
  if (carriers_ && std::abs(carriers_->view().fall_speed_m_per_s - speed) < 0.1F * speed) return;
  // They start above the ground's lowest point, and must be able to pass it.
  Box box = site_.domain;
  box.low.z -= 0.05F * (box.high.z - box.low.z) + 0.2F;
  carriers_.emplace(device_, options_.particles / 2, hash_of(weather.seed, 3), Emitter{.box = box}, speed,
                    inflow());
  carriers_->step({}, wind_.view(), obstacles_, 0);  // those that start under the ground bring nothing
}

void Simulation::aim(const Shot& shot) {
  near_.aim(weather_, shot, wind_.view().grid.corner_m.z - 0.2F, inflow());
}

double Simulation::snowfall_m_per_s() const {
  return weather_.snow.rate_mm_per_h / 3600 / fresh_snow_kg_per_m3(weather_.snow.type);
}

float Simulation::deposit_of(double volume_m3) const {
  if (!builds_up(options_, site_)) return 0;
  return static_cast<float>(volume_m3 * options_.time_lapse / (site_.layers.cell_m * site_.layers.cell_m));
}

void Simulation::tick(float dt_s) {
  moment_.dt_s = dt_s;
  moment_.time_s += dt_s;
  ++moment_.number;
}

void Simulation::step_particles() {
  const WindView wind = wind_.view();
  for (ParticleSystem& system : near_.systems()) system.step(moment_, wind, obstacles_, 0);
  if (carriers_) {
    const ParticleView& all = carriers_->view();
    const double airborne_m3 = snowfall_m_per_s() / all.fall_speed_m_per_s *
                               to_eigen(all.emitter.box.high - all.emitter.box.low).prod();
    carriers_->step(moment_, wind, obstacles_, deposit_of(airborne_m3 / all.count));
  }
  for (std::size_t i = 0; i < thrown_.size(); ++i) {
    const Source& source = site_.sources[i];
    const double parcel_kg = source.rate_kg_per_s * source.emitter.lifetime_s / source.particles;
    thrown_[i].step(moment_, wind, obstacles_,
                    deposit_of(parcel_kg / fresh_snow_kg_per_m3(weather_.snow.type)));
  }
}

void Simulation::step_snowpack() {
  if (!pack_ || !builds_up(options_, site_)) return;
  const double seconds = moment_.dt_s * options_.time_lapse;
  uncovered_m_ += snowfall_m_per_s() * seconds;
  if (moment_.number % kStepsPerRenewal == 0) {
    wind_.voxelise(obstacles_.ground);
    pack_->blow(wind_.view(), weather_.snow.type == SnowType::kDry ? static_cast<float>(seconds) : 0);
  }
  pack_->step();
}

void Simulation::advance(double seconds) {
  const int steps = cvCeil(seconds / kLongestStepS - 1e-6);
  for (int i = 0; i < steps; ++i) {
    tick(static_cast<float>(seconds / steps));
    wind_.step(moment_.dt_s, inflow());
    step_particles();
    step_snowpack();
  }
}

VisibleFlakes Simulation::look(const Shot& shot) {
  const Intrinsics& k = shot.camera;
  const Eigen::Matrix3d axes = shot.world_from_camera.linear();
  const Frustum eye{
      to_vec(Eigen::Vector3d(shot.world_from_camera.translation())),
      to_vec(shot.velocity_m_per_s),
      to_vec(Eigen::Vector3d(axes.col(0))),
      to_vec(Eigen::Vector3d(axes.col(1))),
      to_vec(Eigen::Vector3d(axes.col(2))),
      {to_vec(Eigen::Vector3d((-3 - k.cx) / k.fx, (-3 - k.cy) / k.fy, kWindscreenM)),
       to_vec(Eigen::Vector3d((shot.size.width + 2 - k.cx) / k.fx, (shot.size.height + 2 - k.cy) / k.fy, 0))},
      static_cast<float>(shot.exposure_s)};
  std::vector<const ParticleSystem*> drawn;
  for (const auto* systems : {&near_.systems(), &thrown_}) {
    for (const ParticleSystem& system : *systems) drawn.push_back(&system);
  }
  return {onlooker_.look(eye, drawn), near_.undrawn()};
}

LayerMaps Simulation::snow_depth_m() {
  if (!cover_ || !pack_) return {};
  if (obstacles_.layer_count > 0 && uncovered_m_ > 0)
    pack_->add(cover_->fall(weather_.snow, std::exchange(uncovered_m_, 0)));
  LayerMaps depth_m = cover_->depth_m();
  depth_m[0] = pack_->depth_m();
  return depth_m;
}

}  // namespace whiteout::sim
