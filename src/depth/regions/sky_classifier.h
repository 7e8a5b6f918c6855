// A logistic classifier in two rounds, whose weights scripts/fit-sky fits.
#pragma once

#include <span>

#include "depth/regions/sky_features.h"

namespace whiteout {

// The log odds that a cell holds some sky. `weights` are for the features from `first` on, each from 0 to 1;
// the bias comes last.
cv::Mat1f weigh_features(const SkyFeatures& features, int first, std::span<const float> weights);

// Averages within the image's edges, in place, so that a blank area is judged as a whole.
void average_over_areas(const SkyFeatures& features, cv::Mat1f& values);

// The rows of the grid that the classifier looks at: those over the horizon, and a few more.
Grid sky_rows_of(const Grid& grid, const Plane& ground);

// All features, which takes the first round.
SkyFeatures describe_sky(const Grid& top, const Measurements& measured, const Plane& ground,
                         std::span<const float> first_round);

}  // namespace whiteout
