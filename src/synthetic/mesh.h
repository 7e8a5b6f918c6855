// The generated street as triangles, in world axes: x along the road, y left, z up, in metres.
#pragma once

#include <Eigen/Geometry>
#include <array>
#include <cstdint>
#include <functional>
#include <numbers>
#include <vector>

namespace whiteout::synthetic {

using Vec = Eigen::Vector3f;

inline constexpr float kPi = std::numbers::pi_v<float>;

enum class Finish : std::uint8_t {
  kRoad,
  kPavement,
  kGrass,
  kPlaster,
  kBrick,
  kTiles,
  kBark,
  kLeaf,
  kMatt,
  kPaint,
  kGlass,
  kMirror,
  kLamp  // gives light at night
};

// What a triangle is part of. The scoreboard reads these numbers.
enum class Category : std::uint8_t { kSky, kGround, kWall, kRoof, kPlant, kVehicle, kWheel, kPerson, kPole };

struct Material {
  Finish finish = Finish::kMatt;
  Vec colour = Vec::Ones();  // linear RGB albedo
  int car = -1;              // the car that it belongs to, if any
};

struct Triangle {
  std::array<Vec, 3> corner;
  std::array<Vec, 3> normal;
  Material material;
  Category category = Category::kWall;
};

// Rings of equal length, each a closed loop.
using Rings = std::vector<std::vector<Vec>>;

struct Mesh {
  std::vector<Triangle> triangles;
  Eigen::Isometry3f world_from_part = Eigen::Isometry3f::Identity();  // applies to what is added
  Category category = Category::kWall;                                // likewise

  void place(const Vec& at, float yaw_rad) {
    world_from_part = Eigen::Translation3f(at) * Eigen::AngleAxisf(yaw_rad, Vec::UnitZ());
  }

  // A flat convex polygon.
  void add_face(const std::vector<Vec>& corners, const Material& material);
  void add_box(const Vec& low, const Vec& high, const Material& material);
  // A capped cone or cylinder.
  void add_tube(const Vec& from, const Vec& to, float from_radius, float to_radius, const Material& material);
  // A smooth capped skin over rings; material_of(ring, side) gives that of each quad.
  void add_skin(const Rings& rings, const std::function<Material(int, int)>& material_of);
};

}  // namespace whiteout::synthetic
