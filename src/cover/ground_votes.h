#pragma once

#include "cover/survey.h"

namespace whiteout {

// For each cell of the grid, whether it is ground, and how much its word counts against its neighbours'.
struct GroundVotes {
  cv::Mat1f share;
  cv::Mat1f say;
};

// `steps` are those of the grid's guide.
GroundVotes vote_on_ground(const Scene& scene, const Survey& land, const ColourSteps& steps,
                           const cv::Mat1b& foliage);

}  // namespace whiteout
