// What speaks for and against the sky in each cell, as the inputs of its classifier.
#pragma once

#include <array>

#include "depth/sensors/measurements.h"

namespace whiteout {

// A change here calls for scripts/fit-sky.
namespace sky_feature {
enum Index : std::uint8_t {
  // The first seven are 0 at night.
  kDay,
  kDim,        // its blue, against what the image's smooth cells reach
  kWarm,       // redder or greener than any sky
  kBlue,       // and not purple
  kOutshines,  // in blue, what stands under it
  kDimOpen,    // as a dark cloud is
  kDeepBlue,   // dim, open and blue
  kLitAtNight,
  kOpenAtNight,
  kOpen,    // it looks up to the top of the image, with no edge on the way
  kBusy,    // edges of any kind lie round it
  kLeafy,   // ragged ones that are not blue
  kRuled,   // level and upright ones, as on a house
  kBarred,  // thin, dark lines lie round it, as on a glass front; the other features pass over those
  kElevation,
  kLowness,  // near the horizon, where the traffic stands
  // These are 0 without the sensor.
  kReturns,   // it lies amid a lidar's
  kStanding,  // or a little above them
  kNoReturn,  // the lidar has swept it in vain
  kNear,      // stereo finds a surface, clear of outlines
  kFar,       // or finds it infinitely far
  kFramed,    // by matches, as a blank wall is
  kPriorNear,
  kPriorFar,
  // From here on they follow from the first round.
  kAreaScore,     // that round's, averaged within the image's edges
  kOtherHue,      // than the nearest open sky
  kLikeAmidDark,  // it has that sky's colour, and darker things round it
  kLikeAmidLeaves,
  kCount
};
}  // namespace sky_feature

struct SkyFeatures {
  std::array<cv::Mat1b, sky_feature::kCount> planes;  // each from 0 to 255
  ColourSteps edges;  // steps that stand out from the noise and from the slopes beside them; clouds have few
  cv::Mat1b under_horizon;
  float day = 1;  // 0 at night
};

// Those of the first round. `grid` is the first rows of the measurements' own.
SkyFeatures find_sky_features(const Grid& grid, const Measurements& measured, const Plane& ground);

// The rest, from the first round's averaged log odds.
void add_context(const Grid& grid, const cv::Mat1f& log_odds, SkyFeatures& features);

}  // namespace whiteout
