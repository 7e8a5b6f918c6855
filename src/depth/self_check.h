#pragma once

#include "dataset/frame.h"
#include "depth/sensors/measurements.h"
#include "depth/sensors/road_plane.h"
#include "scene/scene.h"

namespace whiteout {

// Signs that a frame's measurements are not in the form that they were read in, or not of this image.

// As SelfCheck's; nothing if the depth has too few outlines to tell.
std::optional<double> match_of_outlines(const SparseDepth& depth, const Grid& grid);

// The share of neighbouring measurements in the lower third of the view that are of different surfaces.
double roughness_of(const SparseDepth& depth);

// Tries the usual mistakes backwards on `depth`, which is the frame's map or scan and shows `road`.
Misreading find_misreading(const Frame& frame, const Grid& grid, const SparseDepth& depth,
                           const RoadView& road, std::optional<double> outline_match);

// Holds the scene's finished depth against its measurements, and against what any view from a vehicle looks
// like.
SelfCheck check_depth(const Frame& frame, const Grid& grid, const Measurements& measured, const Scene& scene);

// Of two readings of one frame, whether the first is clearly the better.
bool is_more_plausible(const Scene& a, const Scene& b);

// Throws FileError with what the check has found, unless the depth is trusted, which `check` then records.
void require_plausible(const fs::path& image, bool is_trusted, SelfCheck& check);

// What the check has found, with the likely causes; empty if the depth is plausible.
std::string depth_warning(const SelfCheck& check);

}  // namespace whiteout
