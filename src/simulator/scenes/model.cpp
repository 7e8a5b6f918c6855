#include "simulator/scenes/model.h"

#include <tiny_obj_loader.h>

#include "core/colour.h"
#include "io/text/text.h"

namespace whiteout::scenes {

Model model_of(const synthetic::Mesh& mesh, bool is_dusted) {
  Model model;
  for (const synthetic::Triangle& triangle : mesh.triangles) {
    const synthetic::Finish finish = triangle.material.finish;
    const bool takes_snow =
        is_dusted && (finish == synthetic::Finish::kLeaf || finish == synthetic::Finish::kMatt);
    for (int k = 0; k < 3; ++k) {
      const Vec& p = triangle.corner[k];
      model.push_back({p, static_cast<float>(takes_snow ? Coat::kDusted : Coat::kPlain), triangle.normal[k],
                       p.x() + p.z(), triangle.material.colour, p.y() + p.z()});
    }
  }
  return model;
}

void add_fir(synthetic::Mesh& mesh, const Vec& foot, float height_m, Random& random) {
  constexpr int kSides = 9;
  constexpr int kTiers = 6;
  const synthetic::Material needles{synthetic::Finish::kLeaf,
                                    Vec(0.018F, 0.035F, 0.022F) * random.uniform(0.7F, 1.4F)};
  for (int tier = 0; tier < kTiers; ++tier) {
    const float share = static_cast<float>(tier) / kTiers;
    const Vec tip = foot + Vec::UnitZ() * height_m * std::min(1.0F, 0.38F + 0.74F * share);
    std::array<Vec, kSides> rim;
    for (int i = 0; i < kSides; ++i) {
      const float angle = (static_cast<float>(i) + 3 * share) * 2 * synthetic::kPi / kSides;
      const float radius = 0.24F * (1.05F - share) * random.uniform(0.7F, 1.2F);
      rim[i] = foot + height_m * Vec(radius * std::cos(angle), radius * std::sin(angle),
                                     0.04F + 0.86F * share + random.uniform(0, 0.05F));
    }
    for (int i = 0; i < kSides; ++i) mesh.add_face({rim[i], rim[(i + 1) % kSides], tip}, needles);
  }
}

sim::Solid solid_of(std::span<const synthetic::Triangle> triangles) {
  sim::Solid solid;
  for (const synthetic::Triangle& triangle : triangles) solid.push_back(triangle.corner);
  return solid;
}

Vec albedo_of(const std::array<double, 3>& colour) {
  return Eigen::Vector3d(colour.data())
      .unaryExpr([](double level) { return linear_from_srgb(level / 255); })
      .cast<float>();
}

std::vector<sim::Solid> parse_obj(std::string_view text) {
  tinyobj::ObjReader reader;
  if (!reader.ParseFromString(std::string(text), ""))
    throw DataError("is no valid OBJ file: " + std::string(trim(reader.Error())));
  const std::vector<float>& coordinates = reader.GetAttrib().vertices;
  std::vector<sim::Solid> solids;
  for (const tinyobj::shape_t& shape : reader.GetShapes()) {
    if (shape.mesh.indices.size() < 3) continue;
    sim::Solid& solid = solids.emplace_back(shape.mesh.indices.size() / 3);
    for (std::size_t i = 0; i < 3 * solid.size(); ++i) {
      const std::size_t vertex = shape.mesh.indices[i].vertex_index;
      if (vertex >= coordinates.size() / 3) throw DataError("has a face whose vertex it does not hold");
      solid[i / 3][i % 3] = Vec(&coordinates[3 * vertex]);
      if (!(solid[i / 3][i % 3].norm() < 1e8F)) throw DataError("has a vertex that is not finite");
    }
  }
  if (solids.empty()) throw DataError("holds no faces; it must be a Wavefront OBJ file");
  return solids;
}

}  // namespace whiteout::scenes
