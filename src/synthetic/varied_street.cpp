#include <algorithm>
#include <cmath>

#include "synthetic/props.h"
#include "synthetic/street.h"

namespace whiteout::synthetic {
namespace {

constexpr float kBehindM = -50;
constexpr float kAheadM = 260;

// What one street has in common along its length. Shares are 0 to 1.
struct Character {
  float kerb_m;
  float verge_m;
  float built_up;
  float blocks;  // of the buildings, those with flat roofs
  float tallest_m;
  float wooded;
  float busy;
  bool is_leafless;
};

Character draw_character(Random& random) {
  return {.kerb_m = random.uniform(3.8F, 9),
          .verge_m = random.uniform(0.3F, 3),
          .built_up = std::min(1.0F, random.uniform(0, 1.6F)),
          .blocks = random.uniform(),
          .tallest_m = random.uniform(8, 30),
          .wooded = random.uniform(),
          .busy = random.uniform(0.2F, 1),
          .is_leafless = random.below(4) == 0};
}

void pave(Mesh& mesh, const Character& street, Random& random) {
  constexpr float kPieceM = 2.5F;  // short enough to bend
  mesh.category = Category::kGround;
  mesh.place(Vec::Zero(), 0);
  const auto strip = [&](float from_y, float to_y, float z, const Material& material) {
    for (int piece = 0; kBehindM + kPieceM * static_cast<float>(piece) < kAheadM; ++piece) {
      const float x = kBehindM + kPieceM * static_cast<float>(piece);
      mesh.add_box({x, from_y, z - 0.2F}, {x + kPieceM, to_y, z}, material);
    }
  };
  const Material asphalt{Finish::kRoad, Vec(1, 1, 1.04F) * random.uniform(0.06F, 0.22F)};
  const Material grass{Finish::kGrass, Vec(random.uniform(0.07F, 0.18F), 0.15F, 0.04F)};
  const float walk = street.kerb_m + street.verge_m;
  for (const float side : {-1.0F, 1.0F}) {
    strip(0, side * street.kerb_m, 0, asphalt);
    strip(side * street.kerb_m, side * (street.kerb_m + 0.18F), 0.13F,
          {Finish::kPlaster, Vec::Constant(0.36F)});
    strip(side * (street.kerb_m + 0.18F), side * walk, 0.11F, grass);
    strip(side * walk, side * (walk + 2.5F), 0.12F, {Finish::kPavement, Vec(0.30F, 0.28F, 0.26F)});
    strip(side * (walk + 2.5F), side * 60, 0.11F, grass);
    strip(side * 60, side * 400, 0.11F, grass);
  }
}

void plant(Mesh& mesh, const Character& street, const Vec& at, float height_m, Random& random) {
  mesh.place(at, random.uniform(0, 6));
  const float detail = 0.6F * detail_at(at.norm()) + 0.02F;
  (street.is_leafless && random.below(5) > 0 ? add_bare_tree : add_tree)(mesh, height_m, detail, random);
}

// side: 1 is left, -1 is right.
void add_plots(Mesh& mesh, const Character& street, float side, Random& random) {
  const float yaw = side > 0 ? 0 : kPi;
  const float line = street.kerb_m + street.verge_m + 2.6F;
  const float garden = random.uniform(0, 6);
  for (float x = kBehindM; x < kAheadM;) {
    const float width = random.uniform(9, 22);
    const float start = side > 0 ? x : x + width;
    const bool is_built = random.uniform() < street.built_up;
    mesh.place({start, side * (line + garden * random.uniform(0.5F, 1.5F)), 0.1F}, yaw);
    if (is_built && random.uniform() < street.blocks) {
      add_block(mesh, width, random.uniform(4, street.tallest_m), random);
    } else if (is_built) {
      add_house(mesh, width, random);
    }
    mesh.place({start, side * line, 0.1F}, yaw);
    const int boundary = random.below(4);
    if (boundary == 0) add_hedge(mesh, width, 0.5F * detail_at(x), random);
    if (boundary == 1) add_fence(mesh, width, random);
    for (int tree = 0; tree < (is_built ? 2 : 8); ++tree) {
      const Vec at{x + random.uniform(0, width),
                   side * (line + (is_built ? 20.0F : 0.5F) + random.uniform(0, 25)), 0};
      if (random.uniform() < street.wooded) plant(mesh, street, at, random.uniform(5, 18), random);
    }
    x += width + (1.05F - street.built_up) * random.uniform(0, 14);
  }
}

void furnish(Mesh& mesh, const Character& street, float side, std::vector<Vec>& lamps, Random& random) {
  for (float x = kBehindM / 2; x < 0.7F * kAheadM;) {
    x += random.uniform(2, 9);
    const Vec at{x, side * (street.kerb_m + 0.4F + random.uniform() * street.verge_m), 0.1F};
    mesh.place(at, side > 0 ? 0 : kPi);
    const int kind = random.below(8);
    if (kind == 0) {
      add_lamp(mesh);
      mesh.add_box({-0.13F, -2.1F, 6.82F}, {0.13F, -1.5F, 6.92F}, {Finish::kLamp, Vec(0.8F, 0.7F, 0.5F)});
      lamps.push_back(mesh.world_from_part * Vec(0, -1.8F, 6.7F));
    } else if (kind < 3) {
      add_any_post(mesh, random);
    } else if (kind < 5 && random.uniform() < street.wooded) {
      plant(mesh, street, at, random.uniform(5, 13), random);
    } else if (kind >= 5 && random.uniform() < street.busy) {
      mesh.place(at + Vec(0, side * random.uniform(0, 2), 0), random.uniform(0, 6));
      add_person(mesh, random);
    }
  }
}

std::vector<Car> add_traffic(Mesh& mesh, const Character& street, Random& random) {
  std::vector<Car> cars;
  for (const float lane : {1.1F - street.kerb_m, -1.4F, 1.7F, street.kerb_m - 1.1F}) {
    const bool is_parking = std::abs(lane) > 2;
    if (is_parking && street.kerb_m < 5) continue;
    for (float x = lane == -1.4F ? 3 : -20; x < 150;) {
      x += 8 + random.uniform(0, is_parking ? 6 : 25) / street.busy;
      const Car car{{x, lane, 0}, (lane > 0 ? kPi : 0) + random.uniform(-0.05F, 0.05F)};
      const int kind = random.below(10);
      mesh.place(car.centre, car.yaw_rad);
      if (kind == 0 && x > 8) {
        add_lorry(mesh, random.below(2) == 0 ? Vec::Constant(0.8F) : any_colour(random), random);
      } else if (kind == 1) {
        mesh.place(car.centre, kPi / 2);
        add_person(mesh, random);
      } else {
        add_car(mesh, any_colour(random), static_cast<int>(cars.size()));
        cars.push_back(car);
      }
    }
  }
  return cars;
}

// What closes the view: a far wood or skyline, and sometimes a bridge or a house across the road.
void add_distance(Mesh& mesh, const Character& street, Random& random) {
  for (int i = 0; i < 60; ++i) {
    const float bearing = random.uniform(-1.4F, 1.4F);
    const Vec at = random.uniform(130, 260) * Vec(std::cos(bearing), std::sin(bearing), 0);
    if (std::abs(at.y()) < 45 && at.x() < 220) continue;
    mesh.place(at, 0);
    if (random.uniform() < street.blocks * street.built_up) {
      add_block(mesh, 25, random.uniform(8, 2 * street.tallest_m), random);
    } else {
      add_tree(mesh, random.uniform(12, 26), 0.04F, random);
    }
  }
  const int across = random.below(8);
  mesh.place({random.uniform(30, 110), 25, 0}, -kPi / 2);
  if (across < 2) add_block(mesh, 50, random.uniform(7, street.tallest_m), random);
  mesh.category = Category::kWall;
  if (across == 2) mesh.add_box({-10, 0, 5}, {60, 8, 6.8F}, {Finish::kPlaster, Vec::Constant(0.4F)});
}

// As over a tram line.
void add_wires(Mesh& mesh, Random random) {
  mesh.category = Category::kPole;
  mesh.place(Vec::Zero(), 0);
  for (int i = 0; i < 8; ++i) {
    const Vec from{random.uniform(12, 70), -14, random.uniform(5.5F, 8)};
    const Vec to{from.x() + random.uniform(-8, 8), 14, random.uniform(5.5F, 8)};
    mesh.add_tube(from, to, 0.012F, 0.012F, {Finish::kMatt, Vec::Constant(0.03F)});
    const Vec start{kBehindM, random.uniform(-7, 7), from.z()};
    if (i < 3)
      mesh.add_tube(start, start + Vec(150, 0, 0), 0.012F, 0.012F, {Finish::kMatt, Vec::Constant(0.03F)});
  }
}

Lighting draw_lighting(std::uint64_t seed, const std::vector<Vec>& lamps, Random& random) {
  const float bearing = random.uniform(0, 2 * kPi);
  Lighting light{.cloud_cover = -1,
                 .cloud_offset = random.uniform(0, 500),
                 .ambient = random.uniform(0.25F, 0.6F) * Vec(0.8F, 0.92F, 1.1F),
                 .sunlight = random.uniform(1, 2.4F) * Vec(1, 0.93F, 0.8F),
                 .to_sun = {std::cos(bearing), std::sin(bearing), random.uniform(0.4F, 1.6F)}};
  // In turn, so that any few seeds hold every kind.
  switch (seed % 7) {
    case 0:  // clipped white
      light.horizon *= random.uniform(2, 5);
      break;
    case 1:  // deep blue
      light.horizon = random.uniform(0.6F, 1.2F) * Vec(0.45F, 0.65F, 0.9F);
      if (seed % 2 == 0)
        light.horizon = light.horizon.cwiseProduct(Vec(0.1F, 0.16F, 0.3F));  // as through a polariser
      light.towards_zenith = -light.horizon.cwiseProduct(Vec(0.8F, 0.62F, 0.25F));
      break;
    case 2:  // white clouds on blue
      light.horizon = random.uniform(0.7F, 1.4F) * Vec(0.5F, 0.65F, 0.85F);
      light.towards_zenith = -light.horizon.cwiseProduct(Vec(0.6F, 0.45F, 0.2F));
      light.cloud *= random.uniform(1, 1.6F);
      light.cloud_cover = random.uniform(-0.3F, 0.2F);
      light.cloud_edge = random.uniform(0.05F, 0.2F);
      light.cloud_shading = 0.4F;
      break;
    case 3:  // dark, broken cloud
      light.cloud_cover = random.uniform(0.2F, 0.7F);
      light.cloud_edge = 0.12F;
      light.cloud_shading = random.uniform(0.7F, 0.92F);
      light.ambient = Vec::Constant(0.25F);
      light.sunlight *= 0.1F;
      break;
    case 4:  // overcast
      light.cloud *= random.uniform(0.6F, 1.4F);
      light.cloud_cover = 1;
      light.cloud_shading = random.uniform(0, 0.25F);
      light.ambient = random.uniform(0.4F, 0.8F) * light.cloud;
      light.sunlight *= 0;
      break;
    case 5:  // hazy, and clipped at the horizon
      light.horizon *= random.uniform(1.1F, 2);
      light.towards_zenith *= 2;
      light.cloud_cover = -0.4F;
      break;
    default:  // night
      light.horizon = random.uniform(0.001F, 0.02F) * Vec{random.uniform(0.5F, 1.3F), 0.8F, 1};
      light.towards_zenith = -0.5F * light.horizon;
      light.cloud = 1.5F * light.horizon;
      light.cloud_cover = random.uniform(-1, 1);
      light.ambient = 0.6F * light.horizon + Vec::Constant(0.008F);
      light.sunlight *= 0;
      light.lamps = lamps;
      light.lamps.emplace_back(6, -1.4F, 2);  // stands in for the headlights
  }
  return light;
}

}  // namespace

// Both straighten out in the distance.
float Alignment::left_m(float x) const { return turn_per_m * x * x / (2 + std::abs(x) / 60); }

float Alignment::up_m(float x, float y) const {
  return grade_per_m * x * x / (2 + std::abs(x) / 30) - camber * std::min(std::abs(y), 4.0F);
}

Street varied_street(std::uint64_t seed) {
  Random random(hash_of(seed, 1));
  const Character street = draw_character(random);
  const Alignment alignment{.turn_per_m = random.below(3) == 0 ? 0 : random.uniform(-0.008F, 0.008F),
                            .grade_per_m = random.below(3) == 0 ? 0 : random.uniform(-0.002F, 0.002F),
                            .camber = random.uniform(0, 0.025F)};
  Mesh mesh;
  std::vector<Vec> lamps;
  pave(mesh, street, random);
  for (const float side : {-1.0F, 1.0F}) {
    add_plots(mesh, street, side, random);
    furnish(mesh, street, side, lamps, random);
  }
  add_distance(mesh, street, random);
  std::vector<Car> cars = add_traffic(mesh, street, random);
  if (seed % 3 == 0) add_wires(mesh, Random(seed));
  const auto bend = [&](Vec& p) { p += Vec(0, alignment.left_m(p.x()), alignment.up_m(p.x(), p.y())); };
  for (Triangle& triangle : mesh.triangles) std::ranges::for_each(triangle.corner, bend);
  std::ranges::for_each(lamps, bend);
  return {Tracer(std::move(mesh.triangles)), std::move(cars), alignment, draw_lighting(seed, lamps, random)};
}

}  // namespace whiteout::synthetic
