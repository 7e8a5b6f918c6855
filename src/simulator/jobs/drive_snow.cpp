#include "simulator/jobs/drive_snow.h"

#include "pipeline/jobs/recording.h"
#include "simulator/physics/flake_list.h"
#include "weather/lens_flakes.h"

namespace whiteout::jobs {

void DriveSnow::follow(const Scene& scene, const Weather& weather) {
  constexpr double kLongestGapS = 1.5;
  constexpr double kWarmUpS = 2;
  const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot(), scene.lens);
  double passed_s = shot.time_s - last_.time_s;
  if (!simulation_ || shot.sequence != last_.sequence || passed_s < -kSameMomentS ||
      passed_s > kLongestGapS) {
    simulation_.reset();
    simulation_ = std::make_unique<sim::Simulation>(
        device_, options_, sim::Site{.domain = sim::SeenObstacles::domain_for(scene, shot)}, weather);
    obstacles_ = {};
    passed_s = kWarmUpS;
  }
  if (passed_s <= kSameMomentS) return;
  last_ = shot;
  simulation_->set_weather(weather);
  obstacles_.update(scene, shot, simulation_->wind());
  simulation_->aim(covering_pinhole(shot));
  simulation_->advance(passed_s);
}

std::shared_ptr<const FlakeSource> DriveSnow::flakes(const Scene& scene, const Weather& weather) {
  return std::make_shared<sim::FlakeList>(simulation_->look(covering_pinhole(
      make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot(), scene.lens))));
}

}  // namespace whiteout::jobs
