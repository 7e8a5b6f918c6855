// Flakes for a lens that is no pinhole: they are made in the true view, and moved to their apparent places.
#pragma once

#include <memory>

#include "weather/flake_source.h"
#include "weather/weather.h"

namespace whiteout {

// Holds all that the shot's lens sees up to an apparent depth of 1 m, in the camera's axes.
Eigen::AlignedBox3d true_view_box(const Shot& shot);

// A pinhole's shot of the same focal length, with the lens's whole view in its image up to 70 degrees off the
// axis.
Shot covering_pinhole(const Shot& shot);
// Whether that leaves nothing out.
bool is_covered_by_pinhole(const Shot& shot);

// Each flake hides as much of the view as it does in truth.
std::shared_ptr<const FlakeSource> through_lens(std::shared_ptr<const FlakeSource> flakes, const Lens& lens);

}  // namespace whiteout
