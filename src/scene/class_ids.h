// Cityscapes' label ids, as far as they bear on depth and snow.
#pragma once

namespace whiteout::class_id {

inline constexpr int kEgoVehicle = 1;
inline constexpr int kFirstSolid = 7;  // ids below it are unlabelled, borders or odd things
inline constexpr int kRoad = 7;
inline constexpr int kBuilding = 11;
inline constexpr int kTrafficLight = 19;
inline constexpr int kVegetation = 21;
inline constexpr int kTerrain = 22;
inline constexpr int kSky = 23;
inline constexpr int kCar = 26;
inline constexpr int kTruck = 27;
inline constexpr int kBus = 28;

// The rectification border, and what is out of the labelled region.
constexpr bool is_border(int id) { return id == 2 || id == 3; }
// Ground, road, pavement, parking, rail track, terrain.
constexpr bool is_ground(int id) { return (id >= 6 && id <= 10) || id == kTerrain; }
// People and vehicles.
constexpr bool is_traffic(int id) { return id >= 24 && id <= 33; }
// Cars, lorries, buses, caravans, trailers, trains and motorcycles.
constexpr bool is_vehicle(int id) { return id >= 26 && id <= 32; }
// Poles, signals and signs.
constexpr bool is_furniture(int id) { return id >= 17 && id <= 20; }
// Those, the sky, people, and what they ride.
constexpr bool stays_bare(int id) {
  return is_furniture(id) || (id >= kSky && id <= 25) || id == 32 || id == 33;
}

}  // namespace whiteout::class_id
