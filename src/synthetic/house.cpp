#include <algorithm>
#include <optional>

#include "synthetic/props.h"

namespace whiteout::synthetic {
namespace {

constexpr float kStoreyM = 2.9F;
constexpr float kDepthM = 9;

// On the wall y = 0, with its sill's middle at (x, z).
void add_window(Mesh& mesh, float x, float z, const std::optional<Material>& shutters, Random& random) {
  const Material frame{Finish::kMatt, Vec::Constant(0.75F)};
  mesh.add_box({x - 0.58F, -0.03F, z}, {x + 0.58F, 0, z + 1.5F}, frame);
  mesh.add_box({x - 0.68F, -0.12F, z - 0.07F}, {x + 0.68F, 0, z}, {Finish::kMatt, Vec::Constant(0.45F)});
  const Material glass{Finish::kGlass, Vec::Constant(random.uniform(0.008F, 0.05F))};
  for (const float side : {-1.0F, 1.0F}) {
    mesh.add_box({x + side * 0.04F, -0.035F, z + 0.08F}, {x + side * 0.5F, 0, z + 1.02F}, glass);
    mesh.add_box({x + side * 0.04F, -0.035F, z + 1.08F}, {x + side * 0.5F, 0, z + 1.42F}, glass);
    if (shutters) mesh.add_box({x + side * 0.6F, -0.05F, z}, {x + side * 1.02F, 0, z + 1.5F}, *shutters);
  }
}

void add_facade(Mesh& mesh, float width, int storeys, bool has_door, const std::optional<Material>& shutters,
                Random& random) {
  const auto bays = static_cast<int>(width / 2.6F);
  const int door = has_door ? random.below(bays) : -1;
  for (int bay = 0; bay < bays; ++bay) {
    const float x = width * (static_cast<float>(bay) + 0.5F) / static_cast<float>(bays);
    for (int storey = bay == door ? 1 : 0; storey < storeys; ++storey) {
      add_window(mesh, x, 1.25F + kStoreyM * static_cast<float>(storey), shutters, random);
    }
    if (bay != door) continue;
    mesh.add_box({x - 0.55F, -0.05F, 0.3F}, {x + 0.55F, 0, 2.5F}, {Finish::kMatt, Vec(0.09F, 0.04F, 0.02F)});
    mesh.add_box({x - 0.9F, -0.7F, 2.6F}, {x + 0.9F, 0, 2.7F}, {Finish::kMatt, Vec::Constant(0.2F)});
    mesh.add_box({x - 0.8F, -0.6F, 0}, {x + 0.8F, 0, 0.3F}, {Finish::kMatt, Vec::Constant(0.3F)});
  }
}

void add_roof(Mesh& mesh, float width, float eaves, const Material& wall, Random& random) {
  const Material tiles{Finish::kTiles,
                       random.below(3) == 0 ? Vec(0.06F, 0.06F, 0.07F) : Vec(0.26F, 0.08F, 0.045F)};
  const float ridge = eaves + random.uniform(2.8F, 4.2F);
  const float drip = eaves - 0.5F * (ridge - eaves) / (kDepthM / 2);
  for (const float y : {-0.5F, kDepthM + 0.5F}) {
    mesh.category = Category::kRoof;
    mesh.add_face({{-0.35F, y, drip},
                   {width + 0.35F, y, drip},
                   {width + 0.35F, kDepthM / 2, ridge},
                   {-0.35F, kDepthM / 2, ridge}},
                  tiles);
    mesh.category = Category::kWall;
    mesh.add_tube({-0.35F, y, drip}, {width + 0.35F, y, drip}, 0.07F, 0.07F,
                  {Finish::kMatt, Vec::Constant(0.15F)});
  }
  for (const float x : {0.0F, width})
    mesh.add_face({{x, 0, eaves}, {x, kDepthM, eaves}, {x, kDepthM / 2, ridge}}, wall);
  const float chimney = random.uniform(1, width - 2);
  mesh.add_box({chimney, 3, eaves}, {chimney + 0.7F, 3.6F, ridge + 0.5F},
               {Finish::kBrick, Vec(0.25F, 0.1F, 0.07F)});
  mesh.add_tube({0.2F, -0.08F, 0}, {0.2F, -0.08F, eaves}, 0.05F, 0.05F, {Finish::kMatt, Vec::Constant(0.2F)});
}

}  // namespace

void add_house(Mesh& mesh, float width_m, Random& random) {
  const std::array<Material, 6> walls{{{Finish::kPlaster, Vec(0.68F, 0.58F, 0.40F)},
                                       {Finish::kPlaster, Vec(0.70F, 0.69F, 0.64F)},
                                       {Finish::kBrick, Vec(0.33F, 0.12F, 0.07F)},
                                       {Finish::kPlaster, Vec(0.62F, 0.40F, 0.28F)},
                                       {Finish::kPlaster, Vec(0.46F, 0.52F, 0.50F)},
                                       {Finish::kBrick, Vec(0.45F, 0.30F, 0.18F)}}};
  const Material& wall = walls[random.below(walls.size())];
  const int storeys = 2 + random.below(2);
  const float eaves = 0.7F + kStoreyM * static_cast<float>(storeys);
  std::optional<Material> shutters;
  if (wall.finish == Finish::kPlaster && random.below(3) > 0)
    shutters = Material{Finish::kMatt, Vec(0.04F, 0.11F, 0.08F)};

  mesh.category = Category::kWall;
  mesh.add_box({0, 0, 0}, {width_m, kDepthM, eaves}, wall);
  mesh.add_box({-0.03F, -0.03F, 0}, {width_m + 0.03F, kDepthM, 0.7F},
               {Finish::kPlaster, Vec(0.25F, 0.23F, 0.21F)});
  add_roof(mesh, width_m, eaves, wall, random);
  add_facade(mesh, width_m, storeys, true, shutters, random);
  const Eigen::Isometry3f front = mesh.world_from_part;
  const float quarter = kPi / 2;
  mesh.world_from_part =
      front * Eigen::Translation3f(0, kDepthM, 0) * Eigen::AngleAxisf(-quarter, Vec::UnitZ());
  add_facade(mesh, kDepthM, storeys, false, shutters, random);
  mesh.world_from_part =
      front * Eigen::Translation3f(width_m, 0, 0) * Eigen::AngleAxisf(quarter, Vec::UnitZ());
  add_facade(mesh, kDepthM, storeys, false, shutters, random);
  mesh.world_from_part = front;
}

namespace {

// Panes of coated glass, which show the sky's colour, between thin dark bars.
void add_curtain_wall(Mesh& mesh, const Vec& size_m, float bay_m, Random& random) {
  constexpr float kBarM = 0.12F;
  const Material glass{Finish::kMirror, Vec(0.7F, 0.85F, 1) * random.uniform(0.35F, 0.8F)};
  const Material bar{Finish::kMatt, Vec::Constant(random.uniform(0.03F, 0.2F))};
  mesh.add_box({-0.02F, -0.02F, 0}, size_m + Vec(0.02F, 0, 0), glass);
  for (int storey = 0; kStoreyM * static_cast<float>(storey) < size_m.z(); ++storey) {
    const float z = size_m.z() - kStoreyM * static_cast<float>(storey);
    mesh.add_box({-0.05F, -0.05F, z - kBarM}, {size_m.x() + 0.05F, size_m.y(), z + 0.01F}, bar);
  }
  for (int i = 0; bay_m * static_cast<float>(i) < size_m.head<2>().maxCoeff(); ++i) {
    const float at = bay_m * static_cast<float>(i);
    if (at < size_m.x()) mesh.add_box({at, -0.05F, 0}, {at + kBarM, 0, size_m.z()}, bar);
    if (at < size_m.y()) mesh.add_box({-0.05F, at, 0}, {size_m.x() + 0.05F, at + kBarM, size_m.z()}, bar);
  }
}

}  // namespace

void add_block(Mesh& mesh, float width_m, float height_m, Random& random) {
  mesh.category = Category::kWall;
  // White, grey and pale blue walls are the ones that pass for sky.
  const std::array<Vec, 5> colours{Vec::Constant(0.85F), Vec::Constant(random.uniform(0.2F, 0.7F)),
                                   Vec(0.4F, 0.5F, 0.62F), Vec(0.7F, 0.62F, 0.48F), any_colour(random)};
  const Material wall{random.below(2) == 0 ? Finish::kPlaster : Finish::kMatt, colours[random.below(5)]};
  const Material glass{Finish::kGlass, Vec(0.02F, 0.03F, 0.04F) * random.uniform(0.5F, 4)};
  const float deep = random.uniform(10, 20);
  const float bay = random.uniform(2, 5);
  const float pane = random.uniform(0.3F, 0.95F) * bay;
  const bool has_side_windows = random.below(2) == 0;
  mesh.add_box({0, 0, -2}, {width_m, deep, height_m}, wall);
  if (random.below(6) == 0) return add_curtain_wall(mesh, {width_m, deep, height_m}, bay, random);
  if (random.below(2) == 0) {
    mesh.add_box({-0.2F, -0.2F, height_m}, {width_m + 0.2F, deep, height_m + 0.25F},
                 {Finish::kMatt, Vec::Constant(0.15F)});
  }
  for (int storey = 0; kStoreyM * static_cast<float>(storey + 1) < height_m; ++storey) {
    const float sill = 1 + kStoreyM * static_cast<float>(storey);
    for (int i = 0; bay * static_cast<float>(i + 1) + 0.5F < std::max(width_m, deep); ++i) {
      const float at = 0.5F + bay * static_cast<float>(i);
      if (at + bay < width_m) mesh.add_box({at, -0.03F, sill}, {at + pane, 0, sill + 1.5F}, glass);
      if (at + bay < deep && has_side_windows)
        mesh.add_box({-0.03F, at, sill}, {width_m + 0.03F, at + pane, sill + 1.5F}, glass);
    }
  }
}

}  // namespace whiteout::synthetic
