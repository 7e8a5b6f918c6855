// Sky is smooth, pale or blue, above the horizon, and has no surface measured in it. So is part of a white
// wall, so the decision is made for whole regions: first the large ones that reach the top of the image, then
// those of the same colour that branches and wires have cut off.
#include "depth/sky.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/statistics.h"
#include "depth/class_ids.h"
#include "depth/facades.h"
#include "depth/scene.h"
#include "depth/sky_gaps.h"
#include "depth/sky_regions.h"
#include "depth/white_walls.h"
#include "depth/windows.h"

namespace whiteout {
namespace {

int brightness(const cv::Vec3b& bgr) { return std::max({bgr[0], bgr[1], bgr[2]}); }

int brightness_at(const cv::Mat3b& colour, double share) {
  std::vector<int> sample;
  for (std::size_t i = 0, count = colour.total(); i < count; i += 17)
    sample.push_back(brightness(colour[0][i]));
  return quantile(sample, share);
}

cv::Mat1b find_sky_colours(const cv::Mat3b& colour, int dimmest) {
  cv::Mat1b mask(colour.size());
  std::transform(colour[0], colour[0] + colour.total(), mask[0], [dimmest](const cv::Vec3b& c) {
    const bool is_cool = c[0] + 8 >= c[2] && 10 * c[0] >= 9 * c[1] && c[1] + 12 >= c[2];
    return is_cool && brightness(c) >= dimmest ? 255 : 0;
  });
  return mask;
}

// `largest_step` is summed over the channels.
cv::Mat1b find_smooth(const cv::Mat3b& colour, int largest_step = 24) {
  ColourSteps steps = colour_steps(colour);
  // A step marks the cells on both of its sides.
  cv::dilate(steps.right, steps.right, cv::Mat1b::ones(1, 2));
  cv::dilate(steps.down, steps.down, cv::Mat1b::ones(2, 1));
  return cv::max(steps.right, steps.down) <= largest_step;
}

cv::Mat1b find_open_sky(const SkyRegions& regions, int grid_cells) {
  const auto is_candidate = [&](const SkyRegion& r) {
    const bool is_banner =
        r.box.height > 2 * r.box.width && r.share(r.matched_near) > 0.7 && r.cells < grid_cells / 150;
    return r.at_top > 0 && r.cells > grid_cells / 1000 && r.share(r.ranged) < 0.08 &&
           r.share(r.labelled_solid) < 0.5 && !is_banner &&
           !(r.is_blue_paint() && r.cells < grid_cells / 200);
  };
  // Nothing that the sky lights is as bright as the sky.
  double brightest = 0;
  for (const SkyRegion& r : regions.all()) {
    if (is_candidate(r)) brightest = std::max(brightest, r.colour[0]);
  }
  return regions.mask_of([&](const SkyRegion& r) {
    const bool is_suspect = r.near_share() > 0.7 || r.box.height > 3 * r.box.width;
    const bool is_outshone = r.colour[0] < (is_suspect ? 0.85 : 0.55) * brightest;
    const bool is_wall = r.near_share() > 0.9 && r.colour[0] < 190 && !r.is_blue();
    return r.share(r.labelled_sky) > 0.5 || (is_candidate(r) && !is_outshone && !is_wall);
  });
}

// Takes out of `blank` what is as black as the sky but gives returns. Returns the columns whose highest beam
// met nothing: in the others, a blank region above the sensor's reach may as well be a wall.
cv::Mat1b take_out_black_things(const Cue& cue, cv::Mat1b& blank) {
  cv::Mat1b solid;
  cv::dilate((cue.confidence > 0) & (cue.inverse_depth > 1 / 150.0F), solid, reach(2, 2));
  cv::Mat1b open(blank.size(), 255);
  for (int x = 0; x < blank.cols; ++x) {
    int top = 0;
    while (top + 1 < blank.rows && cue.confidence(top, x) == 0 && solid(top, x) == 0) ++top;
    if (solid(top, x) != 0) open.col(x) = 0;
  }
  blank.setTo(0, solid.rowRange(0, blank.rows));
  return open;
}

// At night the sky has no colour of its own, and only its blankness and the sensors' silence tell it.
cv::Mat1b find_night_sky(const Grid& grid, const Evidence& evidence, const cv::Mat1b& high, int grid_cells) {
  cv::Mat3b calm;
  cv::blur(grid.guide, calm, {3, 3});
  cv::Mat1b blank;
  cv::morphologyEx(find_smooth(calm, 6) & high, blank, cv::MORPH_OPEN, reach(1, 1));
  const OpenSky open{evidence.ranged.empty() ? high : take_out_black_things(evidence.fused, blank),
                     grid.colour};
  const cv::Mat1b sky = SkyRegions(blank, grid, evidence, open).mask_of([&](const SkyRegion& r) {
    return r.at_top > 0 && r.cells > grid_cells / 100 && r.share(r.by_open_sky) > 0.05 &&
           r.near_share() < 0.5 && r.share(r.labelled_solid) < 0.5;
  });
  cv::dilate(sky, blank, reach(1, 1));  // the blur took this much off
  return blank & high;
}

// Of any colour, so also at dusk and night. Labels are drawn a little inside or outside the true outline.
cv::Mat1b blank_labelled_sky(const Grid& grid, const Evidence& evidence) {
  cv::Mat1b inner;
  cv::erode(evidence.class_ids.rowRange(0, grid.size().height) == class_id::kSky, inner, reach(1, 1));
  return inner & find_smooth(grid.colour);
}

}  // namespace

Sky find_sky(const Grid& whole, const Evidence& evidence) {
  const Grid grid = down_to_horizon(whole, evidence.horizon);
  const cv::Mat1b coloured =
      find_sky_colours(grid.colour, std::clamp(brightness_at(whole.colour, 0.5) * 3 / 2, 60, 140));
  const cv::Mat1b blank = coloured & find_smooth(grid.colour);
  const cv::Mat1b high = above_horizon(evidence.horizon, grid.size());
  const cv::Mat1b white = find_clipped(grid.colour);
  const int cells = whole.size().area();
  cv::Mat1b sky = find_open_sky(SkyRegions(blank & high, grid, evidence, {}), cells);
  cv::Mat1b houses(sky.size(), 0);
  if (evidence.class_ids.empty())
    houses = find_facades(grid, white, sky) | find_towering_walls(grid, evidence, white, blank, high, sky);
  sky &= ~houses;

  constexpr int kBrightestNight = 130;
  if (cv::countNonZero(sky) < cells / 100 && brightness_at(grid.colour, 0.9) < kBrightestNight)
    sky |= find_night_sky(grid, evidence, high, cells);
  if (!evidence.class_ids.empty()) sky |= blank_labelled_sky(grid, evidence);

  cv::Mat1b by_house;  // what shows white through a bush there is the house too
  cv::dilate(houses, by_house, reach(12, 12));
  sky |= find_sky_gaps(grid, evidence, {coloured & high & ~by_house, blank, white}, sky, cells);
  houses |= take_out_white_walls(grid, evidence, white, blank, high, sky);
  take_out_windows(whole, evidence, sky);
  sky.resize(whole.size().height, 0);
  houses.resize(sky.rows, 0);
  // A map with holes may still say where the sky is.
  if (!evidence.ranged.empty())
    sky |= (evidence.ranged.confidence > 0) & (evidence.ranged.inverse_depth < 1 / kSkyFromM);
  return {sky, houses};
}

}  // namespace whiteout
