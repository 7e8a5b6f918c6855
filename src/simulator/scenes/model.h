#pragma once

#include <memory>

#include "core/random.h"
#include "io/files/file.h"
#include "simulator/physics/solids.h"
#include "synthetic/mesh.h"

namespace whiteout::scenes {

using synthetic::Vec;

// As in model.frag.
enum class Coat { kPlain, kDusted, kLand };

// The attributes of model.vert.
struct Vertex {
  Vec position_m;
  float coat = 0;
  Vec normal;
  float along_m = 0;  // on the road; elsewhere the two only place the texture
  Vec albedo;
  float left_m = 0;
};

// Triangles, by their corners in threes.
using Model = std::vector<Vertex>;

// Leaves and matt surfaces are dusted with snow if `is_dusted`.
Model model_of(const synthetic::Mesh& mesh, bool is_dusted = false);
sim::Solid solid_of(std::span<const synthetic::Triangle> triangles);

void add_fir(synthetic::Mesh& mesh, const Vec& foot, float height_m, Random& random);

// Linear, from 0 to 255 in sRGB.
Vec albedo_of(const std::array<double, 3>& colour);

// A Wavefront file's objects, each of which may be closed. Its materials are not read. Throws DataError.
std::vector<sim::Solid> parse_obj(std::string_view text);

}  // namespace whiteout::scenes
