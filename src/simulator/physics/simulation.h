// The snow core, after Eidissen (2009) and Willemsen (2009). docs/video.md has the model.
#pragma once

#include <optional>

#include "simulator/physics/near_snow.h"
#include "simulator/physics/snowpack.h"
#include "simulator/physics/wind.h"

namespace whiteout::sim {

struct SimOptions {
  Compute compute = Compute::kAuto;
  int particles = 500'000;   // of falling snow, 0 to 100 million
  double wind_cell_m = 0.5;  // 0.01 to 1000
  double gusts = 0.25;    // the inflow's change in speed over its mean, and of direction in radians; 0 to 1
  double time_lapse = 1;  // snow builds up and drifts this much faster than flakes fall, 0 to 1e5

  void check() const;
};

// Fine snow that something throws up.
struct Source {
  Emitter emitter{.shape = SourceShape::kPoint, .lifetime_s = 3};
  double rate_kg_per_s = 0.1;
  double grain_mm = 0.3;
  double fall_speed_m_per_s = 0.5;
  double puff_m = 0.1;
  int particles = 10'000;
};

struct Site {
  Box domain;
  HeightLayers layers;     // with none, there is no snowpack, and flakes end in the wind's solid cells
  cv::Mat1f snow_m;        // on the ground at the start, beside the weather's cover; may be empty
  std::vector<Box> boxes;  // which throw flakes back; the wind knows them from the layers
  std::vector<Source> sources;
  bool builds_up = true;
};

// What a camera sees of the particles, and what it sees only as extinction.
struct VisibleFlakes {
  std::vector<SeenFlake> flakes;  // from far to near
  std::vector<UndrawnSnow> undrawn;
};

class Simulation {
 public:
  // Throws UsageError, before anything is allocated, if it is too large.
  Simulation(const SimOptions& options, Site site, const Weather& weather)
      : Simulation(choose_device(options.compute), options, std::move(site), weather) {}
  Simulation(Device device, const SimOptions& options, Site site, const Weather& weather);

  void set_weather(const Weather& weather);
  // Brings the drawn flakes to this view, from the next step on. Without it there are none.
  void aim(const Shot& shot);
  // In steps of at most kLongestStepS.
  void advance(double seconds);
  [[nodiscard]] VisibleFlakes look(const Shot& shot);

  static constexpr double kLongestStepS = 0.05;
  // The parts of one step, in order; the wind's comes after the tick.
  void tick(float dt_s);
  void step_particles();
  void step_snowpack();

  // On each layer. The cover of meshes is brought up to date here.
  [[nodiscard]] LayerMaps snow_depth_m();
  [[nodiscard]] Wind& wind() { return wind_; }
  [[nodiscard]] double time_s() const { return moment_.time_s; }
  // The wind far from all obstacles, with its gusts.
  [[nodiscard]] Vec3 inflow() const;
  // For a domain that rides on a vehicle.
  void set_own_velocity(Vec3 m_per_s) { own_velocity_ = m_per_s; }

 private:
  void set_up_ground();
  [[nodiscard]] double snowfall_m_per_s() const;
  [[nodiscard]] float deposit_of(double volume_m3) const;

  Device device_;
  SimOptions options_;
  Site site_;
  Weather weather_;
  Vec3 own_velocity_;
  Moment moment_;
  Wind wind_;
  NearSnow near_;
  FlakeCuller onlooker_;
  std::optional<ParticleSystem> carriers_;  // parcels over the whole domain, which bring the snow's mass down
  std::vector<ParticleSystem> thrown_;
  std::optional<MeshCover> cover_;
  std::optional<Snowpack> pack_;
  double uncovered_m_ = 0;  // fallen since the cover was last brought up to date
  Buffer<Box> boxes_;
  Buffer<float> spans_m_;
  Obstacles obstacles_;
};

}  // namespace whiteout::sim
