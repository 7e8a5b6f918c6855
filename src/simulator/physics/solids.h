// From triangles to what snow and wind can meet.
#pragma once

#include <Eigen/Core>
#include <array>
#include <span>

#include "simulator/physics/exposure.h"
#include "simulator/physics/grids.h"

namespace whiteout::sim {

using Corners = std::array<Eigen::Vector3f, 3>;
using Solid = std::vector<Corners>;

inline constexpr int kMostLayers = 6;

// Adds layers over the ground, which must be there. A closed solid fills the room between its faces, and an
// open one is a sheet. Where more than kMostLayers lie over each other, the lowest are left out.
void add_layers(std::span<const Solid> solids, HeightLayers& scene);

// The highest point of the solid over each cell of `plan`; kNoSurface where there is none.
cv::Mat1f top_of(const Solid& solid, const HeightLayers& plan);

// The ground, but raised to the top of all that stands on it.
cv::Mat1f standing_ground(const HeightLayers& scene);

MapGrid map_grid_of(const HeightLayers& scene);

// The share of each wind cell that the layers above the ground fill, by the lattice's indices.
std::vector<float> solid_shares(const HeightLayers& scene, const WindGrid& grid);

}  // namespace whiteout::sim
