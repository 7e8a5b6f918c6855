#include <algorithm>
#include <cmath>

#include "street/props.h"

namespace whiteout::street {
namespace {

Vec in_ball(Random& random) {
  for (;;) {
    Vec p;
    for (float& coordinate : p) coordinate = random.uniform(-1, 1);
    if (p.squaredNorm() < 1 && p.squaredNorm() > 0.01F) return p;
  }
}

void add_leaf(Mesh& mesh, const Vec& at, float size, const Vec& colour, Random& random) {
  const Vec normal = (in_ball(random) + 0.5F * Vec::UnitZ()).normalized();
  const Vec along = size * normal.cross(in_ball(random)).normalized();
  const Vec across = 0.65F * normal.cross(along);
  mesh.add_face({at - along, at - across, at + along, at + across},
                {Finish::kLeaf, colour * random.uniform(0.7F, 1.3F)});
}

}  // namespace

void add_tree(Mesh& mesh, float height_m, float detail, Random& random) {
  const Material bark{Finish::kBark, Vec(0.10F, 0.075F, 0.055F)};
  const Vec green(random.uniform(0.08F, 0.2F), random.uniform(0.17F, 0.22F), 0.035F);
  const Vec fork(0.1F, 0, 0.32F * height_m);
  const Vec centre(0, 0, 0.66F * height_m);
  mesh.add_tube(Vec::Zero(), fork, 0.026F * height_m, 0.018F * height_m, bark);
  mesh.add_tube(fork, centre, 0.018F * height_m, 0.006F * height_m, bark);
  for (int bough = 0; bough < 34; ++bough) {
    const Vec out = in_ball(random);
    const Vec tip = centre + out.cwiseProduct(Vec(0.27F, 0.27F, 0.29F)) * height_m / std::sqrt(out.norm());
    if (bough < 10 && detail > 0.2F)
      mesh.add_tube(fork + 0.03F * static_cast<float>(bough) * (centre - fork), tip, 0.06F, 0.015F, bark);
    for (int leaf = 0; leaf < static_cast<int>(190 * detail); ++leaf) {
      const Vec at = tip + 0.11F * height_m * in_ball(random);
      // Stands in for the sky that the other leaves take away.
      const float openness =
          std::clamp(0.15F + (2 * (at - centre).norm() + (at - centre).z()) / height_m, 0.25F, 1.1F);
      add_leaf(mesh, at, 0.0145F * height_m / std::sqrt(detail), green * openness, random);
    }
  }
}

void add_hedge(Mesh& mesh, float length_m, float detail, Random& random) {
  const Vec green(0.06F, 0.14F, 0.03F);
  const float height = random.uniform(0.9F, 1.4F);
  mesh.add_box({0.1F, 0.15F, 0}, {length_m - 0.1F, 0.65F, height - 0.15F}, {Finish::kGrass, green * 0.3F});
  for (int leaf = 0; leaf < static_cast<int>(500 * detail * length_m); ++leaf) {
    const Vec at = (in_ball(random).normalized() * 0.7F).cwiseMin(0.5F).cwiseMax(-0.5F) + Vec::Constant(0.5F);
    add_leaf(mesh, {random.uniform(0, length_m), 0.8F * at.y(), height * at.z()}, 0.065F / std::sqrt(detail),
             green * (0.5F + 0.7F * at.z()), random);
  }
}

void add_lamp(Mesh& mesh) {
  const Material steel{Finish::kMatt, Vec(0.20F, 0.22F, 0.23F)};
  mesh.add_tube({0, 0, 0}, {0, 0, 6.2F}, 0.085F, 0.05F, steel);
  mesh.add_tube({0, 0, 6.2F}, {0, -0.45F, 6.8F}, 0.05F, 0.04F, steel);
  mesh.add_tube({0, -0.45F, 6.8F}, {0, -1.5F, 7}, 0.04F, 0.04F, steel);
  mesh.add_box({-0.14F, -2.2F, 6.92F}, {0.14F, -1.45F, 7.06F}, steel);
}

void add_sign(Mesh& mesh) {
  mesh.add_tube({0, 0, 0}, {0, 0, 2.9F}, 0.035F, 0.035F, {Finish::kMatt, Vec::Constant(0.35F)});
  mesh.add_tube({-0.05F, 0, 2.6F}, {-0.04F, 0, 2.6F}, 0.33F, 0.33F, {Finish::kMatt, Vec(0.02F, 0.13F, 0.6F)});
  const Material white{Finish::kMatt, Vec::Constant(0.85F)};
  mesh.add_box({-0.056F, -0.04F, 2.38F}, {-0.05F, 0.04F, 2.66F}, white);
  mesh.add_face({{-0.056F, -0.14F, 2.64F}, {-0.056F, 0.14F, 2.64F}, {-0.056F, 0, 2.85F}}, white);
}

}  // namespace whiteout::street
