// Two rounds of a classifier. The first one's scores are averaged along the image, so that a blank area is
// judged as a whole; that finds the open sky. The second adds the likeness to its colour, and so finds the
// gaps in crowns. Its scores are averaged likewise, which leaves no outline that the image lacks.
#include "depth/regions/sky.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "depth/regions/sky_classifier.h"
#include "depth/regions/sky_weights.h"
#include "scene/class_ids.h"
#include "scene/smoother.h"

namespace whiteout {
namespace {

static_assert(kSkyFirstRound.size() + kSkySecondRound.size() == sky_feature::kCount + 2,
              "run scripts/fit-sky");

// Low down stands the traffic, and a white van that is taken for sky vanishes. So there it takes more than
// even odds, most of all over a lidar's returns.
WHITEOUT_WIDE_LOOPS void take_caution(const SkyFeatures& features, cv::Mat1f& log_odds) {
  constexpr float kLowLogOdds = 4;
  constexpr float kReturnLogOdds = 12;
  using namespace sky_feature;
  const auto& planes = features.planes;
  const uchar* const low = planes[kLowness].data;
  const uchar* const no_return = planes[kNoReturn].data;
  const uchar* const standing = planes[kStanding].data;
  const uchar* const returns = planes[kReturns].data;
  float* const odds = log_odds[0];
  for (std::size_t i = 0, count = log_odds.total(); i < count; ++i)
    odds[i] -= as_share(low[i]) *
                   (kLowLogOdds * (1 - as_share(no_return[i])) + kReturnLogOdds * as_share(standing[i])) +
               kReturnLogOdds * as_share(returns[i]);
  set_where(features.under_horizon, -kReturnLogOdds, log_odds);
}

// Classes are drawn a little inside or outside the true outline, and leave out the gaps in crowns. A
// network's count for as much as its sky overlaps the image's own.
void add_classes(const ClassEvidence& classes, cv::Mat1f& log_odds) {
  constexpr float kLabelLogOdds = 16;
  constexpr float kBestNetworksLogOdds = 5;
  const cv::Mat1b ids = classes.ids.rowRange(0, log_odds.rows);
  cv::Mat1b sky = ids == class_id::kSky;
  float weight = kLabelLogOdds;
  if (classes.is_predicted) {
    const cv::Mat1b own = log_odds > 0;
    const float overlap = static_cast<float>(cv::countNonZero(sky & own) + 1) /
                          static_cast<float>(cv::countNonZero(sky | own) + 1);
    weight = kBestNetworksLogOdds * lerp(0.3F, 1, smoothstep(0.4F, 0.8F, overlap));
  }
  cv::Mat1b solid = (ids >= class_id::kFirstSolid) & ~sky & (ids != class_id::kVegetation);
  cv::erode(sky, sky, box_kernel(1, 1));
  cv::erode(solid, solid, box_kernel(1, 1));
  cv::add(log_odds, weight, log_odds, sky);
  cv::add(log_odds, -weight, log_odds, solid);
}

}  // namespace

cv::Mat1b find_sky(const Grid& whole, const Measurements& measured, const Plane& ground,
                   const ClassEvidence& classes) {
  const Grid grid = sky_rows_of(whole, ground);
  const SkyFeatures features = describe_sky(grid, measured, ground, kSkyFirstRound);
  cv::Mat1f odds = weigh_features(features, sky_feature::kAreaScore, kSkySecondRound);
  take_caution(features, odds);
  if (!classes.ids.empty()) add_classes(classes, odds);
  // A map with holes may still say where the sky is.
  if (const SparseDepth& known = measured.lidar.depth; measured.provenance.map && !known.empty())
    set_where(
        cv::Mat1b((known.confidence > 0) & (known.inverse_depth < 1 / kSkyFromM)).rowRange(0, odds.rows), 8,
        odds);

  // A few cells that are very sure must not outvote their area. In the dark, it takes a larger step to stand
  // out from the noise.
  constexpr double kSurestLogOdds = 3;
  constexpr float kReachCells = 25;
  cv::Mat1f mean = cv::max(cv::min(odds, kSurestLogOdds), -kSurestLogOdds);
  smooth(make_links(features.edges, {}, lerp(5, 4, features.day), 1e-5F), {kReachCells, kReachCells}, 2,
         mean);
  // Log odds of 1 or more count as certain, and so do those of -1 or less.
  cv::Mat1b probability = cv::Mat1b::zeros(whole.size());
  mean.convertTo(probability.rowRange(0, mean.rows), CV_8U, 128, 128);
  return probability;
}

}  // namespace whiteout
