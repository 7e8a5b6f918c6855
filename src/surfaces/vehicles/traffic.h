// What the vehicles of a scene do in a weather: which move, which have their lamps on, and what they throw
// up.
#pragma once

#include <vector>

#include "surfaces/light/emission.h"
#include "weather/spray.h"

namespace whiteout {

// Frames are made one by one, so a vehicle keeps its state by its track where the labels have one. Otherwise
// its lane decides, and the state changes smoothly as it leaves that.
class VehicleState {
 public:
  VehicleState(const Vehicle& vehicle, const VehicleOptions& options, std::uint64_t key);

  [[nodiscard]] float moving() const { return moving_; }
  // Whether a thing that this fraction of all vehicles have holds for this one, from 0 to 1.
  [[nodiscard]] float has(std::string_view what, double fraction) const;
  // From 0 to 1, and even over all vehicles.
  [[nodiscard]] float draw(std::string_view what) const;

 private:
  std::uint64_t key_;
  float lanes_;
  float moving_;
};

struct VehicleLamps {
  std::vector<Emitter> emitters;  // those that the camera sees
  std::vector<Light> lights;      // those that are strong enough to light anything
};
VehicleLamps vehicle_lamps(const Scene& scene, const Weather& weather);

// In the camera's axes, and in the world's.
std::vector<SprayPuff> spray_of(const Scene& scene, const Weather& weather);
std::vector<SprayPuff> spray_in_world(const Scene& scene, const Weather& weather);

}  // namespace whiteout
